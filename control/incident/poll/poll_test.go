package poll

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"skypatrol/control/config"
	"skypatrol/control/incident/feed"
)

// inProcess stands in for a socket, which would hold up the virtual clock.
type inProcess http.HandlerFunc

func (handle inProcess) RoundTrip(request *http.Request) (*http.Response, error) {
	recorder := httptest.NewRecorder()
	handle(recorder, request)
	if err := request.Context().Err(); err != nil {
		return nil, err
	}
	response := recorder.Result()
	response.Request = request
	return response, nil
}

func TestRunBacksOffAndRecovers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const silence = 0
		steps := []struct {
			status      int
			retryAfter  string
			least, most time.Duration
		}{
			{200, "", time.Minute, time.Minute},
			{500, "", 90 * time.Second, 2 * time.Minute},
			{silence, "", requestTimeout + 3*time.Minute, requestTimeout + 4*time.Minute},
			{429, "1800", 30 * time.Minute, 30 * time.Minute},
			{503, "Fri, 01 Jan 2100 00:00:00 GMT", time.Hour, time.Hour},
			{500, "", maxBackOff * 3 / 4, maxBackOff},
			{304, "", time.Minute, time.Minute},
		}
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		var asked []time.Time
		client := &http.Client{Transport: inProcess(func(w http.ResponseWriter, r *http.Request) {
			if asked = append(asked, time.Now()); len(asked) > len(steps) {
				stop()
			} else if step := steps[len(asked)-1]; step.status == silence {
				<-r.Context().Done()
			} else {
				w.Header().Set("ETag", `"1"`)
				w.Header().Set("Retry-After", step.retryAfter)
				w.WriteHeader(step.status)
				fmt.Fprint(w, events(string(rune('a'+len(asked)-1)), 0, ""))
			}
		})}
		var delivered []string
		var good []bool
		Run(ctx, config.Feed{Source: "city", URL: "http://127.0.0.1/"}, client, func(_ context.Context, batch feed.Batch) error {
			delivered = append(delivered, fmt.Sprint(batch.Reports[0].Key, batch.Complete))
			return nil
		}, func(err error) { good = append(good, err == nil) })

		for i, step := range steps {
			if gap := asked[i+1].Sub(asked[i]); gap < step.least || gap > step.most {
				t.Errorf("waited %v after step %d, want %v to %v", gap, i, step.least, step.most)
			}
		}
		if !slices.Equal(delivered, []string{"city/a true", "city/a true"}) || !slices.Equal(good, []bool{true, false, false, false, false, false, true}) {
			t.Errorf("delivered %q, reported %v", delivered, good)
		}
	})
}
