package proxy

import (
	"errors"
	"io"
	"sync"
)

var buffers = sync.Pool{New: func() any { return new([bufferSize]byte) }}

// errDelivery marks a copy that failed at its receiver.
var errDelivery = errors.New("the receiver has left")

// pour copies to the end, and tells the receiver's failure from the sender's.
func pour(to io.Writer, from io.Reader) error {
	buf := buffers.Get().(*[bufferSize]byte)
	defer buffers.Put(buf)
	for {
		n, err := from.Read(buf[:])
		if n > 0 {
			if _, err := to.Write(buf[:n]); err != nil {
				return errDelivery
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// tunnel carries bytes both ways. An end arrives as an end, and a reset as a reset.
// The client is read once ready has returned. answers is what the server sends.
func (c *conn) tunnel(ready func(), answers io.Reader) {
	client, server := c.client, c.server
	sent := make(chan error, 1)
	go func() {
		ready()
		err := pour(server, client.in)
		switch c.awaitsServer.Store(true); {
		case err == nil:
			server.finish()
		// What the server said before it left is still to be delivered.
		case !errors.Is(err, errDelivery):
			server.reset()
		}
		sent <- err
	}()
	if err := pour(client, answers); err != nil {
		client.reset()
		server.reset()
		return
	}
	if client.finish(); <-sent != nil {
		client.reset()
	}
}
