package simd

import "unsafe"

// Lists are the targets of [Kernels.Scatter], sorted by the row and the sign that they name. Each list
// is the count of its sources less one, twice its row plus its sign's bit, and the sources' offsets in bytes.
// Those of one length lie together, so that the processor foresees where each ends. There may be up to 512
// sources and 32,768 rows.
type Lists struct {
	words []uint16
	count int
}

// Set sorts targets, of which each source has per. It may grow the scratch memory.
func (l *Lists) Set(targets []Target, per, rows int, scratch *[]int32) {
	sources := len(targets) / per
	if need := 2*rows + len(targets) + 1; len(*scratch) < need {
		*scratch = make([]int32, need)
	}
	clear(*scratch)
	places, starts := (*scratch)[:2*rows], (*scratch)[2*rows:]
	key := func(t Target) int { return 2*t.Row() + int(t&1) }
	for _, t := range targets {
		places[key(t)]++
	}
	longest := int32(0)
	for _, length := range places {
		starts[length]++
		longest = max(longest, length)
	}
	size := int32(0)
	l.count = len(places) - int(starts[0])
	starts[0] = 0
	for length, lists := range starts[:longest+1] {
		starts[length] = size
		size += lists * int32(length+2)
	}
	if cap(l.words) < int(size) {
		l.words = make([]uint16, size, min(3*len(targets), 2*len(places)+len(targets)))
	}
	l.words = l.words[:size]
	for k, length := range places {
		if at := starts[length]; length > 0 {
			l.words[at], l.words[at+1] = uint16(length-1), uint16(k)
			places[k] = at + 2
			starts[length] = at + 2 + length
		}
	}
	for source := range sources {
		for _, t := range targets[source*per : (source+1)*per] {
			l.words[places[key(t)]] = uint16(source * Lanes * 8)
			places[key(t)]++
		}
	}
}

// Collect is Scatter for targets that are sorted. It stores once for each list, and not for each
// target. The caller vouches that the tiles have the rows named.
func (s *Kernels) Collect(dst, src []float64, l *Lists, ahead []float64) {
	if l.count > 0 {
		from, step := prefetch(ahead, src, l.count, collectPrefetch)
		s.collect(&dst[0], &src[0], &l.words[0], l.count, from, step)
	}
}

func collectGo(dst, src *float64, lists *uint16, n int, _ uintptr, _ int) {
	for at := 0; n > 0; n-- {
		length, target := int(*element(lists, at))+1, int(*element(lists, at+1))
		sign, sources := float64(1-2*(target&1)), unsafe.Slice(element(lists, at+2), length)
		for half := 0; half < Lanes; half += 8 {
			var s0, s1, s2, s3, s4, s5, s6, s7 float64
			for _, offset := range sources {
				row := (*[8]float64)(unsafe.Pointer(element(src, int(offset)/8+half)))
				s0, s1, s2, s3, s4, s5, s6, s7 = s0+row[0], s1+row[1], s2+row[2], s3+row[3], s4+row[4], s5+row[5], s6+row[6], s7+row[7]
			}
			out := (*[8]float64)(unsafe.Pointer(element(dst, target/2*Lanes+half)))
			for l, sum := range [8]float64{s0, s1, s2, s3, s4, s5, s6, s7} {
				out[l] += sign * sum
			}
		}
		at += 2 + length
	}
}
