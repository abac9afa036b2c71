package sites

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	headerLine = regexp.MustCompile(`(?im)^.*\blat(?:itude)?"? *([,;\t]).*$|^.*([,;\t]) *"?lat(?:itude)?\b.*$`)
	validID    = regexp.MustCompile(`^[\p{L}\p{N}][\p{L}\p{N}_-]{0,63}$`)
	// grouped is a cost such as 12,500 or 12.500, which differs a thousandfold from one country to the next.
	grouped = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)
	aliases = map[string]string{"latitude": "lat", "longitude": "lon", "lng": "lon"}
)

// ReadSensorSites reads UTF-8 CSV with the columns lat and lon, and optionally id and cost.
// A site that states no cost has defaultCost, which must then be positive.
func ReadSensorSites(text []byte, defaultCost float64) ([]Site, error) {
	lines := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(text))
	found := headerLine.FindStringSubmatchIndex(lines)
	if found == nil {
		return nil, errors.New("no header line; expected one such as id,lat,lon,cost")
	}
	// Whatever stands above the header becomes blank lines, which keeps the line numbers.
	reader := csv.NewReader(strings.NewReader(strings.Repeat("\n", strings.Count(lines[:found[0]], "\n")) + lines[found[0]:]))
	reader.Comma, reader.FieldsPerRecord = rune(lines[max(found[2], found[4])]), -1
	reader.TrimLeadingSpace = reader.Comma != '\t'
	header, err := reader.Read()
	if err != nil {
		return nil, err
	}
	for i, name := range header {
		if header[i] = strings.ToLower(strings.TrimSpace(name)); aliases[header[i]] != "" {
			header[i] = aliases[header[i]]
		}
	}
	var sites []Site
	for taken := map[string]bool{}; ; {
		row, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if strings.TrimSpace(strings.Join(row, "")) == "" {
			continue
		}
		line, _ := reader.FieldPos(0)
		site, err := readSite(header, row, Site{ID: fmt.Sprintf("sensor-%d", len(sites)+1), Cost: defaultCost})
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", line, err)
		} else if taken[site.ID] {
			return nil, fmt.Errorf("line %d: another site has the id %q", line, site.ID)
		}
		sites, taken[site.ID] = append(sites, site), true
	}
	if len(sites) == 0 {
		return nil, errors.New("holds no site")
	}
	return sites, nil
}

func readSite(header, row []string, site Site) (Site, error) {
	if len(row) > len(header) && strings.TrimSpace(strings.Join(row[len(header):], "")) != "" {
		return Site{}, fmt.Errorf("%d cells under a header of %d", len(row), len(header))
	}
	cell := func(name string) string {
		if i := slices.Index(header, name); i >= 0 && i < len(row) {
			return strings.TrimSpace(row[i])
		}
		return ""
	}
	if id := cell("id"); id != "" {
		site.ID = id
	}
	for i, into := range []*float64{&site.Lat, &site.Lon, &site.Cost} {
		name := [...]string{"lat", "lon", "cost"}[i]
		if name == "cost" && cell(name) == "" {
			continue
		}
		var err error
		if *into, err = strconv.ParseFloat(strings.Replace(cell(name), ",", ".", 1), 64); err != nil {
			return Site{}, fmt.Errorf("%s: %q is not a plain number", name, cell(name))
		}
	}
	switch {
	case !validID.MatchString(site.ID):
		return Site{}, fmt.Errorf("id: %q must be up to 64 letters, digits, - and _, starting with a letter or digit", site.ID)
	case !site.Valid():
		return Site{}, fmt.Errorf("lat, lon: %v, %v is not a position", site.Lat, site.Lon)
	case grouped.MatchString(cell("cost")):
		return Site{}, fmt.Errorf("cost: %q is ambiguous; write it with no thousands separator and at most two decimals", cell("cost"))
	case !positive(site.Cost):
		return Site{}, errors.New("cost: must be given, and above 0")
	}
	return site, nil
}
