package assign

// ledger counts the drones over each watch point at each step, to tell what a trip adds.
type ledger struct {
	board    *board
	watchers [][]int16
	worth    float64
}

func newLedger(b *board, duties ...Duty) *ledger {
	l := &ledger{board: b, watchers: make([][]int16, len(b.places))}
	for _, duty := range duties {
		l.addAll(duty.Trips, 1)
	}
	return l
}

// add enters a trip with count 1 and takes it out with -1. It returns the change in worth.
func (l *ledger) add(trip Trip, count int16) float64 {
	before := l.worth
	l.board.each(trip, func(p *place, step int) {
		if l.watchers[p.number] == nil {
			l.watchers[p.number] = make([]int16, len(p.worth))
		}
		l.worth += l.left(p, step)
		l.watchers[p.number][step-l.board.first] += count
		l.worth -= l.left(p, step)
	})
	return l.worth - before
}

func (l *ledger) addAll(trips []Trip, count int16) float64 {
	change := 0.0
	for _, trip := range trips {
		change += l.add(trip, count)
	}
	return change
}

// left returns the worth that nobody has taken at a watch point and step.
func (l *ledger) left(p *place, step int) float64 {
	if watchers := l.watchers[p.number]; watchers != nil && watchers[step-l.board.first] > 0 {
		return 0
	}
	return p.worth[step-l.board.first]
}
