package terrain

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

const (
	coarsePerDegree = 1200 // 3 arc-seconds
	finePerDegree   = 3600 // 1 arc-second
	void            = math.MinInt16
)

// tile is one degree square, edges included.
type tile struct {
	side     int
	heightsM []int16 // row by row, from the north-west
}

func tileBytes(perDegree int) int { return 2 * (perDegree + 1) * (perDegree + 1) }

func resolution(sizeBytes int) (perDegree int, err error) {
	for _, perDegree := range []int{coarsePerDegree, finePerDegree} {
		if sizeBytes == tileBytes(perDegree) {
			return perDegree, nil
		}
	}
	return 0, fmt.Errorf("%d bytes is not the size of an SRTM tile (%d or %d): is the download complete?",
		sizeBytes, tileBytes(coarsePerDegree), tileBytes(finePerDegree))
}

func parseTile(raw []byte) (tile, error) {
	perDegree, err := resolution(len(raw))
	if err != nil {
		return tile{}, err
	}
	t := tile{side: perDegree + 1, heightsM: make([]int16, len(raw)/2)}
	for i := range t.heightsM {
		t.heightsM[i] = int16(binary.BigEndian.Uint16(raw[2*i:]))
	}
	for i := range t.heightsM {
		if t.heightsM[i] == void && !t.fillVoid(i) {
			return tile{}, errors.New("every sample is void")
		}
	}
	return t, nil
}

// fillVoid raises the whole void around a sample to the highest point of its rim, if it has one.
func (t tile) fillVoid(start int) bool {
	const seen = void + 1
	rimM := int16(seen)
	t.heightsM[start] = seen
	samples := []int32{int32(start)}
	for next := 0; next < len(samples); next++ {
		row, column := int(samples[next])/t.side, int(samples[next])%t.side
		for r := max(row-1, 0); r <= min(row+1, t.side-1); r++ {
			for c := max(column-1, 0); c <= min(column+1, t.side-1); c++ {
				i := r*t.side + c
				if t.heightsM[i] == void {
					t.heightsM[i] = seen
					samples = append(samples, int32(i))
				}
				rimM = max(rimM, t.heightsM[i])
			}
		}
	}
	for _, i := range samples {
		t.heightsM[i] = rimM
	}
	return rimM != seen
}
