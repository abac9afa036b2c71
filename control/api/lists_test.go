package api

import (
	"fmt"
	"net/url"
	"slices"
	"testing"
)

func TestPagesGiveEachItemOnceWhileTheListChanges(t *testing.T) {
	all, query := []int{0, 1, 2, 3, 4, 5, 6, 7, 8}, url.Values{"limit": {"2"}, "state": {"even"}}
	var got []int
	for more := true; more; {
		items, next, err := page(query, all, func(n int) (string, string) { return fmt.Sprint(n), []string{"even", "odd"}[n%2] })
		if err != nil {
			t.Fatal(err)
		}
		got, more, all = append(got, items...), next.NextCursor != "", append(all[1:], all[len(all)-1]+1)
		query.Set("cursor", next.NextCursor)
	}
	if !slices.Equal(got, []int{0, 2, 4, 6, 8, 10}) {
		t.Error(got)
	}
}
