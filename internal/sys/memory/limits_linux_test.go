package memory

import (
	"slices"
	"testing"
	"testing/fstest"
)

func TestGroupLimitsAreFoundOnAncestors(t *testing.T) {
	const (
		unlimited = "9223372036854771712\n"
		cpu       = "33 32 0:30 / /cg/cpu rw - cgroup cgroup rw,cpu\n"
	)
	for name, c := range map[string]struct {
		files map[string]string
		want  []Size
	}{
		"version 1 under Slurm": {map[string]string{
			"proc/self/cgroup":    "5:cpu:/other\n4:cpuacct,memory:/slurm/job_7/step_0\n0::/\n",
			"proc/self/mountinfo": cpu + "36 32 0:33 / /cg/memory rw shared:9 - cgroup cgroup rw,cpuacct,memory\n",
			"cg/memory/slurm/job_7/step_0/memory.limit_in_bytes": unlimited,
			"cg/memory/slurm/job_7/memory.limit_in_bytes":        "2000\n",
			"cg/memory/slurm/memory.limit_in_bytes":              "9000\n",
			"cg/memory/other/memory.limit_in_bytes":              "1\n",
		}, []Size{2000, 9000}},
		"a mount whose root is a group": {map[string]string{
			"proc/self/cgroup":                 "4:memory:/docker/ab/task\n",
			"proc/self/mountinfo":              `36 32 0:33 /docker/ab /c\040g rw - cgroup cgroup rw,memory`,
			"c g/task/memory.limit_in_bytes":   "3000\n",
			"c g/docker/memory.limit_in_bytes": "1\n",
		}, []Size{3000}},
		"an ancestor that the mount hides": {map[string]string{
			"proc/self/cgroup":         "4:memory:/pod/ab\n",
			"proc/self/mountinfo":      "36 32 0:33 /pod/ab /cg rw - cgroup cgroup rw,memory\n",
			"cg/memory.limit_in_bytes": unlimited,
			"cg/memory.stat":           "cache 5\nhierarchical_memory_limit 4000\n",
		}, []Size{4000}},
		"version 2": {map[string]string{
			"proc/self/cgroup":       "1:cpu:/other\n0::/slice/job/step\n",
			"proc/self/mountinfo":    cpu + "42 32 0:39 /slice /cg rw - cgroup2 cgroup2 rw\n",
			"cg/job/step/memory.max": "max\n",
			"cg/job/memory.max":      "5000\n",
			"cg/memory.max":          "6000\n",
		}, []Size{5000, 6000}},
		"no groups": {},
	} {
		root := fstest.MapFS{}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		var got []Size
		for _, found := range groupCeilings(root, 1<<40) {
			got = append(got, found.bytes)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestAGroupsOtherProcessesTakeRoomAndItsCacheDoesNot(t *testing.T) {
	root := fstest.MapFS{"job/memory.stat": {Data: []byte("anon 5000000000\nfile 3000000000\nshmem 1000000000\n")}}
	if room := hierarchies[1].ceiling(root, "/job", 10e9).room(); room < 3.8e9 || room > 4.1e9 {
		t.Errorf("got %v, want about 4 GB", room)
	}
}

func TestTheHeapsArenasAreMeasured(t *testing.T) {
	const maps = "0400-0800 r-xp 0\n1000-2000 ---p 0\n2000-5000 rw-p 0\n5000-9000 ---p 0\nf000-f800 rw-p 0\n"
	if whole, unused := adjoiningMappings(maps, 0x3000); whole != 0x8000 || unused != 0x4000 {
		t.Errorf("got %v and %v", whole, unused)
	}
}

func FuzzGroupFiles(f *testing.F) {
	f.Add("4:memory:/a/../b\n", "36 32 0:33 /a /cg rw - cgroup cgroup rw,memory\n")
	f.Fuzz(func(t *testing.T, groups, mounts string) {
		root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(groups)}, "proc/self/mountinfo": {Data: []byte(mounts)}}
		if found := groupCeilings(root, 1<<40); found != nil {
			t.Errorf("found %v where no file holds a limit", found)
		}
	})
}
