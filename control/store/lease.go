package store

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/zap"
)

// leaseTimes are each measured by one daemon on its own clock, so no two clocks need agree.
type leaseTimes struct {
	renewEvery time.Duration
	// holdFor is how long a holder may send, from when it asked for its latest renewal.
	holdFor time.Duration
	// takeAfter is how long another must see no renewal. Beyond holdFor it covers the two
	// seconds for which a MAVLink link may keep a frame queued, and a second in transit.
	takeAfter time.Duration
}

var usualLeaseTimes = leaseTimes{renewEvery: 500 * time.Millisecond, holdFor: 4 * time.Second, takeAfter: 7 * time.Second}

// ErrConflict is matched by the errors that say that this daemon must not run beside another.
var ErrConflict = errors.New("another daemon is in the way")

var (
	errLapsed  = errors.New("the lease was not renewed in time")
	errTaken   = errors.New("another daemon has taken the lease")
	errGivenUp = errors.New("the lease has been given up")
)

// Lease is the right to command one fleet. With nats.standby it lapses unless it is renewed.
// Without, it lasts until another daemon is seen to have it. Once lost it is never held again.
type Lease struct {
	owner, fenced *Store
	lost          chan struct{}
	stopRenewing  func()

	mu      sync.Mutex
	askedAt time.Time
	cause   error
}

// Acquire returns once this daemon has the lease, and meanwhile tells waiting why it has not.
// Only a standby waits for a holder that is alive, or without limit for NATS.
func (s *Store) Acquire(ctx context.Context, waiting func(why error)) (*Lease, error) {
	var watch leaseWatch
	for giveUp := time.Now().Add(startPatience); ; {
		revision, askedAt, err := s.tryClaim(ctx, &watch)
		if err == nil {
			return s.hold(ctx, revision, askedAt)
		}
		if errors.Is(err, ErrConflict) || !s.settings.Standby && time.Now().After(giveUp) {
			return nil, err
		}
		if waiting(err); !pause(ctx, s.times.renewEvery/4) {
			return nil, ctx.Err()
		}
	}
}

// leaseWatch is what a daemon has seen of another's lease.
type leaseWatch struct {
	seen  claim
	since time.Time
}

// note reports whether the holder has renewed since the last look.
func (w *leaseWatch) note(now time.Time, found claim) (renewed bool) {
	if found.revision == 0 && w.seen.Holder != "" {
		return false // a lost bucket does not stop the holder at once
	}
	if found.revision != w.seen.revision {
		renewed = found.Holder != "" && found.Holder == w.seen.Holder
		w.seen, w.since = found, now
	}
	return renewed
}

func (s *Store) tryClaim(ctx context.Context, watch *leaseWatch) (revision uint64, askedAt time.Time, err error) {
	found, err := s.readClaim(ctx, s.leaseKey())
	if err != nil {
		return 0, askedAt, fmt.Errorf("the lease cannot be read: %w", err)
	}
	renewed := watch.note(time.Now(), found)
	other := watch.seen
	dead := other.Embeds && s.claim.Embeds // or it would still have the folder's lock
	if other.Holder != "" && other.Holder != s.claim.Holder && !dead {
		if renewed && (!other.Standby || !s.settings.Standby) {
			return 0, askedAt, fmt.Errorf("%w: %s commands this fleet; stop it, or set nats.standby on both", ErrConflict, other.Name)
		}
		if time.Since(watch.since) < s.times.takeAfter {
			return 0, askedAt, fmt.Errorf("%s has the lease", other.Name)
		}
	}
	askedAt = time.Now()
	if revision, err = s.writeClaim(ctx, s.leaseKey(), s.claim, found.revision); err != nil {
		return 0, askedAt, fmt.Errorf("the lease cannot be taken: %w", err)
	}
	return revision, askedAt, nil
}

func (s *Store) hold(ctx context.Context, revision uint64, askedAt time.Time) (*Lease, error) {
	l := &Lease{owner: s, fenced: s, lost: make(chan struct{}), askedAt: askedAt}
	var workers sync.WaitGroup
	renewing, stop := context.WithCancel(context.WithoutCancel(ctx)) // a shutdown still stores and sends
	l.stopRenewing = func() { stop(); workers.Wait() }
	workers.Go(func() { l.renew(renewing, revision) })
	workers.Go(func() {
		for l.Err() == nil { // which closes lost, even while a renewal hangs
			if !pause(renewing, s.times.renewEvery/4) {
				return
			}
		}
	})
	err := s.CheckSectors(ctx) // after the claim, so that of two that start together one sees the other
	if err == nil && s.settings.Standby {
		l.fenced = newStore(s.log, s.settings, s.sector)
		err = l.fenced.connect(nats.SetCustomDialer(fencedDialer{l}))
	}
	if err != nil {
		l.Release()
		return nil, err
	}
	return l, nil
}

func (l *Lease) renew(ctx context.Context, revision uint64) {
	s := l.owner
	for pause(ctx, s.times.renewEvery) && l.Err() == nil {
		askedAt := time.Now()
		// Not cut short, or Release could run ahead of a renewal that is on its way.
		next, err := s.writeClaim(context.WithoutCancel(ctx), s.leaseKey(), s.claim, revision)
		if err == nil {
			revision = next
			l.extend(askedAt)
			continue
		}
		// The write may have been made though its answer was lost, or the bucket may be new.
		switch found, err := s.readClaim(ctx, s.leaseKey()); {
		case err != nil:
		case found.Holder == s.claim.Holder || found.revision == 0:
			revision = found.revision
		default:
			l.end(errTaken)
		}
	}
}

func (l *Lease) extend(askedAt time.Time) {
	if l.Err() == nil {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.askedAt = askedAt
	}
}

func (l *Lease) end(cause error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.cause == nil {
		l.cause = cause
		close(l.lost)
	}
}

// Err returns why nothing may be sent, or nil. It reads the clock, so it is right in a process that has just woken.
func (l *Lease) Err() error {
	l.mu.Lock()
	askedAt, cause := l.askedAt, l.cause
	l.mu.Unlock()
	// The monotonic clock stands still while a machine is suspended, so the wall clock may end a lease too.
	if cause == nil && l.owner.settings.Standby && max(time.Since(askedAt), time.Since(askedAt.Round(0))) >= l.owner.times.holdFor {
		l.end(errLapsed)
		return errLapsed
	}
	return cause
}

// Lost is closed soon after Err first fails.
func (l *Lease) Lost() <-chan struct{} { return l.lost }

// Store returns the store to use while the lease is held. Release closes it if need be.
func (l *Lease) Store() *Store { return l.fenced }

// Release lets another daemon take over at once. Whatever sends to drones must have been closed.
func (l *Lease) Release() {
	s := l.owner
	if l.fenced != s {
		l.fenced.Close()
	}
	l.end(errGivenUp)
	l.stopRenewing()
	found, err := s.readClaim(context.Background(), s.leaseKey())
	if err == nil && found.Holder == s.claim.Holder {
		_, err = s.writeClaim(context.Background(), s.leaseKey(), claim{}, found.revision)
	}
	if err != nil {
		s.log.Warn("the lease was not handed back, and will run out", zap.Error(err))
	}
}

// fencedDialer checks the lease at the socket, below the client's buffers, so that
// a write made before a freeze or a disconnection cannot leave after it.
type fencedDialer struct{ lease *Lease }

func (d fencedDialer) Dial(network, address string) (net.Conn, error) {
	if err := d.lease.Err(); err != nil {
		return nil, err
	}
	conn, err := net.DialTimeout(network, address, nats.DefaultTimeout)
	if err != nil {
		return nil, err
	}
	return fencedConn{conn, d.lease}, nil
}

type fencedConn struct {
	net.Conn
	lease *Lease
}

func (c fencedConn) Write(data []byte) (int, error) {
	if err := c.lease.Err(); err != nil {
		return 0, errors.Join(err, c.Close())
	}
	return c.Conn.Write(data)
}
