package stream

import (
	"archive/zip"
	"fmt"
	"slices"
	"strings"

	"github.com/matsketch/matsketch/internal/format/npy"
)

// A member is an array of an .npz.
type member struct {
	name   string
	file   *zip.File
	shape  []int  // nil unless it holds numbers
	number string // NumPy's code of its type if that is real, such as f4
}

// newNPZ reads a sparse matrix, or else the arrays that are named or are the data.
// Only snapshots can be made of several.
func (r *Reader) newNPZ(archive *zip.Reader) (decoder, error) {
	arrays := npy.NewArchive(archive)
	if prefix, ok := r.sparsePrefix(arrays); ok {
		return r.newSparse(arrays, prefix)
	}
	all := membersOf(archive)
	chosen := r.chooseMembers(all)
	if len(chosen) == 0 || len(chosen) > 1 && !r.options.Snapshots {
		return nil, fmt.Errorf("%w: the archive holds the arrays %s", ErrWhichColumn, quoted(memberNames(all)))
	}
	if len(chosen) > 1 {
		return r.newVariables(chosen, all)
	}
	r.noteLeftOutMembers(all, chosen)
	if err := r.enterMember(chosen[0].file); err != nil {
		return nil, err
	}
	return r.newNPY()
}

func membersOf(archive *zip.Reader) (members []*member) {
	for _, f := range archive.File {
		if name, ok := strings.CutSuffix(f.Name, ".npy"); ok {
			members = append(members, newMember(name, f))
		}
	}
	return members
}

// newMember looks at an array's header. A fault in it is told if the array is read.
func newMember(name string, f *zip.File) *member {
	m := &member{name: name, file: f}
	content, err := f.Open()
	if err != nil {
		return m
	}
	defer content.Close()
	if h, err := npy.ReadHeader(content); err == nil {
		m.shape = append([]int{}, h.Shape...)
		if !h.Complex {
			m.number = fmt.Sprintf("%c%d", h.Type.Class, h.Type.Size)
		}
	}
	return m
}

// chooseMembers returns the arrays that hold the data, or none if that is not clear.
func (r *Reader) chooseMembers(all []*member) (chosen []*member) {
	for _, name := range r.options.Columns {
		i := slices.IndexFunc(all, func(m *member) bool { return m.name == name })
		if i < 0 || slices.Contains(chosen, all[i]) {
			return nil
		}
		chosen = append(chosen, all[i])
	}
	if chosen != nil {
		return chosen
	}
	matrices := filter(all, func(m *member) bool { return len(m.shape) >= 2 })
	switch {
	case len(all) == 1:
		return all
	case len(matrices) == 0 && r.options.Snapshots && r.options.Stack:
		return filter(all, func(m *member) bool { return len(m.shape) == 1 && !m.isLabel() })
	case len(matrices) <= 1 || !r.options.Snapshots || r.options.Stack:
		return matrices
	}
	return alongTime(matrices)
}

// alongTime returns the arrays whose first axis is as long as that of those with the most
// axes, or none if these disagree. The others are likely to be a grid or a mask.
func alongTime(matrices []*member) []*member {
	deepest := slices.MaxFunc(matrices, func(a, b *member) int { return len(a.shape) - len(b.shape) }).shape
	if slices.ContainsFunc(matrices, func(m *member) bool { return len(m.shape) == len(deepest) && m.shape[0] != deepest[0] }) {
		return nil
	}
	return filter(matrices, func(m *member) bool { return m.shape[0] == deepest[0] })
}

func (r *Reader) noteLeftOutMembers(all, used []*member) {
	leftOut := memberNames(filter(all, func(m *member) bool { return !slices.Contains(used, m) }))
	r.roles.add(nil, leftOut)
	if r.options.Columns == nil && leftOut != nil {
		r.warn("arrays left out: %s", quoted(leftOut))
	}
}

func memberNames(members []*member) (names []string) {
	for _, m := range members {
		names = append(names, m.name)
	}
	return names
}
