package proxy

import (
	"bufio"
	"errors"
	"io"
	"net/http"
)

// response is one of HTTP/1, as net/http read it and as it was spelled.
type response struct {
	*http.Response
	head head
}

func readResponse(in *bufio.Reader, to *http.Request) (r response, err error) {
	if r.head, _, err = peekHead(in); err != nil {
		return r, err
	}
	// net/http's own error would quote the server.
	if r.Response, err = http.ReadResponse(in, to); err != nil {
		return r, errHead
	}
	return r, nil
}

// upload is a request's body on its way. A server may answer before it has all.
type upload struct {
	// sent has the outcome. heard is closed once the client has then spoken again or left, and may be read by others.
	sent  chan error
	heard chan struct{}
}

func (c *conn) upload(r *request) upload {
	u, client, server := upload{make(chan error, 1), make(chan struct{})}, c.client, c.server
	go func() {
		defer close(u.heard)
		err := r.writeBody(server)
		if u.sent <- err; err == nil {
			_, err = client.in.Peek(1)
		}
		// The server learns of the client's leaving as it would without us.
		switch {
		case err == nil, errors.Is(err, errDelivery):
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
			c.awaitsServer.Store(true)
			server.finish()
		default:
			server.reset()
		}
	}()
	return u
}

// exchange carries one request to the server and its answer back, and reports whether the client may send another.
func (c *conn) exchange(r *request) (more bool) {
	masks, err := c.inspectRequest(r)
	if err != nil {
		c.refuse(err)
		return false
	}
	_, _ = c.server.Write(r.outgoing(c.route.to, c.route.relay()))
	u := c.upload(r)
	answer, err := c.finalResponse(r, masks)
	if err == nil {
		err = answer.mask(r, masks)
	}
	switch {
	case errors.Is(err, io.EOF):
		c.client.linger()
		return false
	case hasLeft(err):
		c.client.reset()
		return false
	case err != nil:
		c.refuse(c.unreachable(err))
		return false
	case answer.StatusCode == http.StatusSwitchingProtocols:
		_, _ = c.client.Write(masks.apply(answer.head.bytes()))
		answers := io.Reader(c.server.in)
		if masks != nil {
			answers = &frames{masks: masks, in: c.server.in}
		}
		c.tunnel(func() { <-u.heard }, answers)
		return false
	}
	if answer.write(c.client, masks) != nil {
		c.client.reset()
		c.server.reset()
		return false
	}
	if answer.Close || r.Close || c.awaitUpload(u) != nil {
		c.client.linger()
		return false
	}
	<-u.heard
	return true
}

// awaitUpload counts as idle: a client that was refused early may never send the rest.
func (c *conn) awaitUpload(u upload) error {
	c.setIdle(true)
	return <-u.sent
}

// finalResponse passes on the interim ones, such as 100 Continue.
func (c *conn) finalResponse(r *request, masks Masks) (response, error) {
	for {
		answer, err := readResponse(c.server.in, r.Request)
		if err != nil || answer.StatusCode/100 != 1 || answer.StatusCode == http.StatusSwitchingProtocols {
			return answer, err
		}
		if _, err := c.client.Write(masks.apply(answer.head.bytes())); err != nil {
			return answer, err
		}
	}
}

// mask frames anew a body that had to be decoded.
func (r response) mask(to *request, masks Masks) error {
	if r.Body == http.NoBody {
		return nil
	}
	body, decoded, err := masks.body(r.head.header, r.Body)
	switch r.Body = io.NopCloser(body); {
	case !decoded:
	case r.ProtoAtLeast(1, 1) && to.ProtoAtLeast(1, 1):
		r.TransferEncoding = []string{"chunked"}
		r.head.header["Transfer-Encoding"] = r.TransferEncoding
	default:
		r.Close = true
	}
	return err
}

func (r response) write(to io.Writer, masks Masks) error {
	if _, err := to.Write(masks.apply(r.head.bytes())); err != nil || r.Body == http.NoBody {
		return err
	}
	return writeBody(to, r.Body, r.TransferEncoding != nil, func() http.Header { return masks.header(r.Trailer) })
}
