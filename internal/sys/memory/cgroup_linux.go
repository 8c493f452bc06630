package memory

import (
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// groupOverhead is about what a control group counts of the process beside its heap.
const groupOverhead Size = 16 << 20

// A hierarchy is a version of control groups.
type hierarchy struct {
	fileSystem string
	controller string // as mounts and /proc/self/cgroup name it; version 2 names none
	limitFile  string
	// pinned are the keys of memory.stat for what the kernel cannot drop to make room, as it can cached files.
	pinned []string
}

var hierarchies = []hierarchy{
	{"cgroup", "memory", "memory.limit_in_bytes", []string{"total_rss", "total_shmem"}},
	{"cgroup2", "", "memory.max", []string{"anon", "shmem", "kernel_stack", "pagetables", "slab_unreclaimable"}},
}

// groupCeilings returns the limits, below the machine's memory, of the process's control groups and their ancestors.
func groupCeilings(root fs.FS, machine Size) (found []ceiling) {
	for _, h := range hierarchies {
		mount, group := h.locate(root)
		var top string
		lowest := machine
		for ; mount != ""; group = path.Dir(group) {
			dir := path.Join(mount, group)
			limit, err := strconv.ParseUint(strings.TrimSpace(readText(root, path.Join(dir, h.limitFile))), 10, 64)
			if err == nil && Size(limit) < machine {
				found = append(found, h.ceiling(root, dir, Size(limit)))
				lowest = min(lowest, Size(limit))
			}
			if group == "/" {
				top = dir
				break
			}
		}
		// Version 1 also tells of ancestors that the mount hides.
		hidden := sumOfKeys(readText(root, path.Join(top, "memory.stat")), "hierarchical_memory_limit")
		if hidden > 0 && hidden < lowest {
			found = append(found, h.ceiling(root, top, hidden))
		}
	}
	return found
}

func (h hierarchy) ceiling(root fs.FS, dir string, limit Size) ceiling {
	room := func() Size {
		pinned := sumOfKeys(readText(root, path.Join(dir, "memory.stat")), h.pinned...)
		// The group's count lacks what this process has allocated and not yet touched.
		others := max(0, pinned-processSize("RssAnon:"))
		return (limit-others)*(1-recordShare) - readHeap().retained
	}
	return ceiling{name: "the memory limit of the control group " + dir, bytes: limit, overhead: groupOverhead, resident: true, room: room}
}

// mountEscapes undoes how the kernel writes a path in a list of mounts.
var mountEscapes = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)

// locate returns the mount that shows most ancestors of the process's group, or "", and the group's path within it.
func (h hierarchy) locate(root fs.FS) (mount, group string) {
	own := h.ownGroup(root)
	for line := range strings.Lines(readText(root, "/proc/self/mountinfo")) {
		// id parent device root point options… - type source options
		before, after, _ := strings.Cut(line, " - ")
		place, kind := strings.Fields(before), strings.Fields(after)
		if len(place) < 5 || len(kind) < 3 || kind[0] != h.fileSystem || h.controller != "" && !h.isAmong(kind[2]) {
			continue
		}
		within, ok := strings.CutPrefix(own+"/", strings.TrimSuffix(mountEscapes.Replace(place[3]), "/")+"/")
		if !ok {
			within = "" // a container may be shown its own group under another name
		}
		if within = path.Join("/", within); mount == "" || len(within) > len(group) {
			mount, group = mountEscapes.Replace(place[4]), within
		}
	}
	return mount, group
}

func (h hierarchy) ownGroup(root fs.FS) string {
	for line := range strings.Lines(readText(root, "/proc/self/cgroup")) {
		fields := strings.SplitN(strings.TrimSuffix(line, "\n"), ":", 3) // number, controllers, path
		if len(fields) == 3 && h.isAmong(fields[1]) {
			return fields[2]
		}
	}
	return "/"
}

func (h hierarchy) isAmong(list string) bool {
	return slices.Contains(strings.Split(list, ","), h.controller)
}

// readText returns a file's content, or "": most of those that might hold a limit do not exist.
func readText(root fs.FS, name string) string {
	text, _ := fs.ReadFile(root, strings.TrimPrefix(name, "/"))
	return string(text)
}

// sumOfKeys adds the numbers that follow some keys, in text with a key at the start of each line.
func sumOfKeys(text string, keys ...string) (sum Size) {
	for line := range strings.Lines(text) {
		if fields := strings.Fields(line); len(fields) > 1 && slices.Contains(keys, fields[0]) {
			n, _ := strconv.ParseUint(fields[1], 10, 64) // what is no number counts as 0
			sum += Size(n)
		}
	}
	return sum
}
