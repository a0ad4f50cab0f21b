package authority

import (
	"crypto/sha1"
	"encoding/binary"
	"strconv"
)

// storePassword is Java's usual one. It guards no secret.
const storePassword = "changeit"

// trustStore is a JKS file of trusted certificates, which every Java reads. It takes no PEM.
func trustStore(ders [][]byte) []byte {
	const magic, version, trustedEntry = 0xfeedfeed, 2, 2
	var store []byte
	number := func(n uint32) { store = binary.BigEndian.AppendUint32(store, n) }
	text := func(s string) { store = append(binary.BigEndian.AppendUint16(store, uint16(len(s))), s...) }
	number(magic)
	number(version)
	number(uint32(len(ders)))
	for i, der := range ders {
		number(trustedEntry)
		text("root" + strconv.Itoa(i))
		// The time at which it was added.
		store = binary.BigEndian.AppendUint64(store, 0)
		text("X.509")
		number(uint32(len(der)))
		store = append(store, der...)
	}
	sum := sha1.New()
	for _, c := range []byte(storePassword) {
		sum.Write([]byte{0, c})
	}
	// The format's fixed salt.
	sum.Write([]byte("Mighty Aphrodite"))
	sum.Write(store)
	return sum.Sum(store)
}
