package mavlink

import (
	"fmt"
	"maps"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// Endpoint is where a link listens or sends.
type Endpoint struct {
	Scheme  string // udpin or udpout
	Address string // HOST:PORT
}

// String returns the form that ParseEndpoint reads.
func (e Endpoint) String() string { return e.Scheme + "://" + e.Address }

// ParseEndpoint checks an endpoint without opening it. udpin://HOST:PORT listens there, on any free
// port if PORT is 0, and answers whoever sends. udpout://HOST:PORT sends there and hears only that address.
func ParseEndpoint(text string) (Endpoint, error) {
	scheme, address, _ := strings.Cut(text, "://")
	kind, found := transports[scheme]
	if !found {
		schemes := strings.Join(slices.Sorted(maps.Keys(transports)), ":// or ")
		return Endpoint{}, fmt.Errorf("endpoint %q: must start with %s://", text, schemes)
	}
	if err := kind.check(address); err != nil {
		return Endpoint{}, fmt.Errorf("endpoint %q: %w", text, err)
	}
	return Endpoint{Scheme: scheme, Address: address}, nil
}

// transports has an entry for each scheme.
var transports = map[string]struct {
	check func(address string) error
	open  func(address string) (transport, error)
}{
	"udpin":  {checkListenAddress, openUDPIn},
	"udpout": {checkRemoteAddress, openUDPOut},
}

// transport carries bytes and knows nothing of frames.
type transport interface {
	// read waits for bytes from any remote. After Close it fails with net.ErrClosed.
	read(buffer []byte) (n int, from netip.AddrPort, err error)
	write(data []byte, to netip.AddrPort) error
	// address is the endpoint's address as opened, with names resolved and a real port.
	address() string
	// remote is the one peer of an outgoing link.
	remote() (addr netip.AddrPort, outgoing bool)
	Close() error
}

func checkListenAddress(address string) error {
	_, _, err := splitHostPort(address)
	return err
}

func checkRemoteAddress(address string) error {
	host, port, err := splitHostPort(address)
	if err == nil && (host == "" || port == 0 || net.ParseIP(host).IsUnspecified()) {
		return fmt.Errorf("%q is not an address that can be sent to", address)
	}
	return err
}

func splitHostPort(address string) (host string, port uint64, err error) {
	host, portText, err := net.SplitHostPort(address)
	if err != nil {
		return "", 0, fmt.Errorf("want HOST:PORT: %w", err)
	}
	if port, err = strconv.ParseUint(portText, 10, 16); err != nil {
		return "", 0, fmt.Errorf("port %q is not a number from 0 to 65535", portText)
	}
	return host, port, nil
}
