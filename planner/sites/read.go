package sites

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"

	"skypatrol/planner/table"
)

var validID = regexp.MustCompile(`^[\p{L}\p{N}][\p{L}\p{N}_-]{0,63}$`)

// ReadSensorSites reads UTF-8 CSV with the columns lat and lon, and optionally id and cost.
// A site that states no cost has defaultCost, which must then be positive.
func ReadSensorSites(text []byte, defaultCost float64) ([]Site, error) {
	t, err := table.Open(text, table.Header.HasPosition)
	if err != nil {
		return nil, fmt.Errorf("%w; expected a header such as id,lat,lon,cost", err)
	}
	id, lat, lon, cost := t.Find("id"), t.Lat(), t.Lon(), t.Find("cost")
	var sites []Site
	taken := map[string]bool{}
	for row, err := range t.Rows() {
		if err != nil {
			return nil, err
		}
		site := Site{ID: cmp.Or(row.Cell(id), fmt.Sprint("sensor-", len(sites)+1)), Cost: defaultCost}
		if err := cmp.Or(row.Misfit, site.read(row.Cell(lat), row.Cell(lon), row.Cell(cost))); err != nil {
			return nil, fmt.Errorf("line %d: %w", row.Line, err)
		} else if taken[site.ID] {
			return nil, fmt.Errorf("line %d: another site has the id %q", row.Line, site.ID)
		}
		sites, taken[site.ID] = append(sites, site), true
	}
	if len(sites) == 0 {
		return nil, errors.New("holds no site")
	}
	return sites, nil
}

func (s *Site) read(lat, lon, cost string) (err error) {
	if s.Lat, err = table.Number(lat); err != nil {
		return fmt.Errorf("lat: %w", err)
	}
	if s.Lon, err = table.Number(lon); err != nil {
		return fmt.Errorf("lon: %w", err)
	}
	if cost != "" {
		if s.Cost, err = table.Amount(cost); err != nil {
			return fmt.Errorf("cost: %w", err)
		}
	}
	switch {
	case !validID.MatchString(s.ID):
		return fmt.Errorf("id: %q must be up to 64 letters, digits, - and _, starting with a letter or digit", s.ID)
	case !s.Valid():
		return fmt.Errorf("lat, lon: %v, %v is not a position", s.Lat, s.Lon)
	case !positive(s.Cost):
		return errors.New("cost: must be given, and above 0")
	}
	return nil
}
