package routing

import (
	"context"
	"time"
)

// Budget says how much of a search's allowance is spent.
type Budget struct {
	ctx              context.Context
	iterations, done int
	began, deadline  time.Time
	report           func(share float64)
	spent            float64
}

// NewBudget allows that many iterations, and no time past the context's end. With no iterations
// it allows the time to the context's deadline, or failing that, fallback iterations. report may be nil.
func NewBudget(ctx context.Context, iterations, fallback int, report func(share float64)) *Budget {
	b := &Budget{ctx: ctx, iterations: iterations, report: report}
	if deadline, set := ctx.Deadline(); set && iterations <= 0 {
		b.began, b.deadline = time.Now(), deadline
	} else if iterations <= 0 {
		b.iterations = fallback
	}
	return b
}

// Spent returns the share that is used, which is 1 or more at the end.
func (b *Budget) Spent() float64 { return b.spent }

func (b *Budget) tick() {
	const lookEvery = 32
	if b.done++; b.iterations > 0 {
		b.spent = max(b.spent, float64(b.done)/float64(b.iterations))
	}
	if b.done%lookEvery != 0 {
		return
	}
	if b.ctx.Err() != nil {
		b.spent = 1
	} else if b.iterations <= 0 {
		b.spent = float64(time.Since(b.began)) / float64(max(b.deadline.Sub(b.began), 1))
	}
	if b.report != nil {
		b.report(b.spent)
	}
}
