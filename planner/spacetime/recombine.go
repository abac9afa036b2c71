package spacetime

import "slices"

// recombine returns the best plan that takes each drone's flight from one of two plans. Drones
// whose flights meet across the plans must all follow the same one; each such cluster chooses alone.
func (m *model) recombine(a, b plan) plan {
	leader := make([]int, len(a))
	holder := map[spot]int{}
	for d := range a {
		if leader[d] = d; !a[d].equals(b[d]) {
			for at := range a[d].spots {
				holder[at] = d
			}
		}
	}
	find := func(d int) int {
		for leader[d] != d {
			leader[d] = leader[leader[d]]
			d = leader[d]
		}
		return d
	}
	for d, f := range b {
		for at := range f.spots {
			if other, held := holder[at]; held && !m.isDepot[at.node] {
				leader[find(other)] = find(d)
			}
		}
	}
	ofA, ofB := make([]score, len(a)), make([]score, len(a))
	for d := range a {
		cluster := find(d)
		ofA[cluster], ofB[cluster] = ofA[cluster].plus(a[d].score), ofB[cluster].plus(b[d].score)
	}
	child := slices.Clone(a)
	for d := range child {
		if cluster := find(d); ofB[cluster].beats(ofA[cluster]) {
			child[d] = b[d]
		}
	}
	return child
}
