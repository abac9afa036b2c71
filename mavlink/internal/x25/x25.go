// Package x25 is MAVLink's checksum, CRC-16/MCRF4XX.
package x25

// Start is the checksum of no bytes.
const Start uint16 = 0xffff

// Add returns sum extended by data.
func Add(sum uint16, data ...byte) uint16 {
	for _, b := range data {
		b ^= byte(sum)
		b ^= b << 4
		sum = sum>>8 ^ uint16(b)<<8 ^ uint16(b)<<3 ^ uint16(b)>>4
	}
	return sum
}
