package table

import (
	"slices"
	"strings"
	"testing"
)

func TestLabelOf(t *testing.T) {
	for want, names := range map[Label]string{
		Index: "index|Unnamed: 0|Unnamed: 0.1|__index_level_0__|row_nr|...1|No|IDX",
		ID:    "id|ID|sample_id|userId|userID|movieid|frame_number|time_index|Station ID|id_user",
		Step:  "step|Iter|iteration|frame|Time Step|global_step|epoch",
		Time:  "time|TIME|Time [s]|time_s|t (s)|T [ms]|t_ms|timestamp|date|flow-time|order_date|created_at|Time (a.u.)|timestamp_ns|Year",
		NoLabel: "T|t|t (K)|T_s|t_min|width|humid|grid|valid|acid|NO|heat_index|reaction_time|steps|Id (A)|step (m)|step_1|t0|time_3|" +
			"Unnamed: 4|x|i|0||()|lat|update|u_s|sample_min",
	} {
		for name := range strings.SplitSeq(names, "|") {
			if got := LabelOf(name); got != want {
				t.Errorf("%q has label %d, want %d", name, got, want)
			}
		}
	}
}

func TestLabelsLookAtNeighbours(t *testing.T) {
	for header, want := range map[string][]Label{
		"t,x,y":                   {Time, 0, 0},
		"step,t,x":                {Step, Time, 0},
		"u,v,t":                   {0, 0, 0},
		"time,t,q":                {Time, 0, 0},
		",a,id":                   {Index, 0, ID},
		"level_0,index,a":         {Index, Index, 0},
		"level_0,level_1,level_2": {0, 0, 0},
	} {
		if got := Labels(strings.Split(header, ",")); !slices.Equal(got, want) {
			t.Errorf("%s has labels %v, want %v", header, got, want)
		}
	}
}

func TestFindTriple(t *testing.T) {
	for header, want := range map[string]Triple{
		"row,col,value":                    {Entries, 0, 1, 2, false},
		"Data,col_idx,RowIndex":            {Entries, 2, 1, 0, false},
		"i,j,x":                            {Entries, 0, 1, 2, false},
		",userId,movieId,rating,timestamp": {Ratings, 1, 2, 3, false},
		"target,source":                    {Edges, 1, 0, -1, false},
		"FromNodeId,ToNodeId":              {Edges, 0, 1, -1, false},
		"u,v,w":                            {Edges, 0, 1, 2, true},
		"a,b,target":                       {},
	} {
		got, ok := FindTriple(strings.Split(header, ","))
		if got != want || ok != (want.Kind != 0) {
			t.Errorf("%s gives %+v, want %+v", header, got, want)
		}
	}
}

func FuzzNames(f *testing.F) {
	f.Add("Time [s],t_ms,userId,row,col,v")
	f.Fuzz(func(t *testing.T, header string) {
		columns := strings.Split(header, ",")
		for j, label := range Labels(columns) {
			if alone := LabelOf(columns[j]); alone != NoLabel && alone != label {
				t.Errorf("%q is %d alone and %d in its table", columns[j], alone, label)
			}
		}
		if p, ok := FindTriple(columns); ok && (p.Row == p.Col || p.Value == p.Row || p.Value == p.Col) {
			t.Errorf("one column plays two parts: %+v", p)
		}
	})
}
