package mavlink

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
)

// Endpoint is where a link listens or sends.
type Endpoint struct {
	Scheme   string // udpin, udpout, tcpin, tcpout or serial
	Address  string // HOST:PORT, or DEVICE:BAUD
	FromPort uint16 // the local port of udpout; 0 takes a free one
}

// String returns the form that ParseEndpoint reads.
func (e Endpoint) String() string {
	if e.FromPort != 0 {
		return fmt.Sprintf("%s://%s?from=%d", e.Scheme, e.Address, e.FromPort)
	}
	return e.Scheme + "://" + e.Address
}

// ParseEndpoint checks an endpoint without opening it.
//
//	udpin://HOST:PORT               listens, on any free port if PORT is 0, and answers whoever sends
//	udpout://HOST:PORT[?from=PORT]  sends there and hears only that address
//	tcpin://HOST:PORT               accepts connections
//	tcpout://HOST:PORT              connects
//	serial://DEVICE:BAUD            opens a serial port
func ParseEndpoint(text string) (Endpoint, error) {
	scheme, rest, _ := strings.Cut(text, "://")
	address, option, hasOption := strings.Cut(rest, "?")
	endpoint := Endpoint{Scheme: scheme, Address: address}
	var err error
	switch scheme {
	case "udpin", "tcpin":
		_, _, err = splitHostPort(address)
	case "udpout", "tcpout":
		err = checkRemoteAddress(address)
	case "serial":
		_, _, err = splitDeviceBaud(address)
	default:
		err = errors.New("must start with udpin://, udpout://, tcpin://, tcpout:// or serial://")
	}
	if err == nil && hasOption {
		endpoint.FromPort, err = parseFromPort(scheme, option)
	}
	if err != nil {
		return Endpoint{}, fmt.Errorf("endpoint %q: %w", text, err)
	}
	return endpoint, nil
}

func parseFromPort(scheme, option string) (uint16, error) {
	text, found := strings.CutPrefix(option, "from=")
	if !found || scheme != "udpout" {
		return 0, errors.New("the only option is ?from=PORT, on udpout")
	}
	port, err := strconv.ParseUint(text, 10, 16)
	if err != nil || port == 0 {
		return 0, fmt.Errorf("local port %q is not a number from 1 to 65535", text)
	}
	return uint16(port), nil
}

// splitDeviceBaud cuts at the last colon, since the names under /dev/serial/by-path have their own.
func splitDeviceBaud(address string) (device string, baud int, err error) {
	colon := strings.LastIndexByte(address, ':')
	if colon < 1 {
		return "", 0, errors.New("want DEVICE:BAUD, as in serial:///dev/ttyUSB0:57600")
	}
	if baud, err = strconv.Atoi(address[colon+1:]); err != nil || baud < 1200 || baud > 12_000_000 {
		return "", 0, fmt.Errorf("baud rate %q is not a number from 1200 to 12000000", address[colon+1:])
	}
	return address[:colon], baud, nil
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
