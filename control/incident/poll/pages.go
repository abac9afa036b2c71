package poll

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"time"

	"skypatrol/control/incident/feed"
)

const (
	maxPages    = 200
	pollTimeout = 5 * time.Minute
)

// poll reads the whole feed. With an error the batch holds what was read, and is not complete.
func (s *source) poll(ctx context.Context) (feed.Batch, error) {
	ctx, cancel := context.WithTimeout(ctx, pollTimeout)
	defer cancel()
	batch, err := s.readPages(ctx)
	if batch.Complete && len(s.pages) > 1 && lacksAny(batch.Listed, s.listed) {
		// An entry that ends between two requests shifts another onto a page already read. Look again before it is closed.
		first := batch.Listed
		batch, err = s.readPages(ctx)
		batch.Listed = sorted(append(batch.Listed, first...))
	}
	if batch.Complete {
		s.listed = batch.Listed
	}
	return batch, err
}

func sorted(ids []string) []string {
	slices.Sort(ids)
	return slices.Compact(ids)
}

func lacksAny(sortedIDs, wanted []string) bool {
	return slices.ContainsFunc(wanted, func(id string) bool {
		_, found := slices.BinarySearch(sortedIDs, id)
		return !found
	})
}

func (s *source) readPages(ctx context.Context) (feed.Batch, error) {
	var all feed.Batch
	read := map[string]page{}
	named := map[string]bool{}
	whole, bytesLeft := queryNumber(s.url, "offset") == 0, feed.MaxBytes
	for at := s.url; at != nil; {
		number := len(read) + 1
		current, err := s.fetch(ctx, at, bytesLeft)
		if err != nil {
			return all, onPage(number, err)
		}
		read[at.String()], bytesLeft = current, bytesLeft-current.sizeBytes
		whole = whole && current.Listing && (number > 1 || !current.Continued)
		if added := appendPage(&all, current.Batch, named, number); !added && number > 1 && len(current.Listed) > 0 {
			return all, onPage(number, errors.New("it only repeats earlier pages"))
		}
		if at, err = s.nextPage(at, current); err != nil {
			return all, onPage(number, err)
		}
		if at == nil {
			break
		}
		if _, seen := read[at.String()]; seen {
			return all, onPage(number, errors.New("its next page is one already read"))
		}
		if number == maxPages {
			return all, fmt.Errorf("more than the limit of %d pages", maxPages)
		}
	}
	s.pages = read
	all.Complete, all.Listing, all.Listed = whole, whole, sorted(all.Listed)
	return all, nil
}

func onPage(number int, err error) error {
	if number == 1 {
		return err
	}
	return fmt.Errorf("page %d: %w", number, err)
}

// appendPage adds what earlier pages have not named, and reports whether there was any.
func appendPage(all *feed.Batch, page feed.Batch, named map[string]bool, number int) bool {
	all.Format = page.Format
	for _, report := range page.Reports {
		if !named[report.ID] {
			all.Reports = append(all.Reports, report)
		}
	}
	for _, skipped := range page.Skipped {
		if number > 1 {
			skipped.Place = fmt.Sprintf("page %d, %s", number, skipped.Place)
		}
		all.Skipped = append(all.Skipped, skipped)
	}
	before := len(all.Listed)
	for _, id := range page.Listed {
		if !named[id] {
			named[id], all.Listed = true, append(all.Listed, id)
		}
	}
	return len(all.Listed) > before
}

// nextPage follows a page's link. With none, a page as full as the URL's limit is followed by the next offset.
func (s *source) nextPage(at *url.URL, current page) (*url.URL, error) {
	if current.Next == "" {
		limit := queryNumber(at, "limit")
		if current.Format != "open511" || limit <= 0 || len(current.Reports)+len(current.Skipped) < limit {
			return nil, nil
		}
		next, query := *at, at.Query()
		query.Set("offset", strconv.Itoa(queryNumber(at, "offset")+limit))
		next.RawQuery = query.Encode()
		return &next, nil
	}
	next, err := current.from.Parse(current.Next)
	if err != nil {
		return nil, errors.New("the link to the next page is not a URL")
	}
	if next.Scheme == "http" && s.url.Scheme == "https" && next.Host == s.url.Host {
		next.Scheme = "https" // A server behind a proxy often misnames itself.
	}
	if !sameOrigin(next, s.url) {
		return nil, fmt.Errorf("the next page is on another host, %.80q", next.Host)
	}
	// Servers leave the key and the filters out of their links.
	query, missing := next.Query(), url.Values{}
	for name, values := range s.url.Query() {
		if !query.Has(name) && name != "offset" {
			missing[name] = values
		}
	}
	if len(missing) > 0 && next.RawQuery != "" {
		next.RawQuery += "&"
	}
	next.RawQuery += missing.Encode()
	next.User = s.url.User
	return next, nil
}

func queryNumber(u *url.URL, name string) int {
	number, _ := strconv.Atoi(u.Query().Get(name))
	return number
}
