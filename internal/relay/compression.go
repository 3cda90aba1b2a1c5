package relay

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"

	"bursar/internal/provider"
)

// compressions are the values of Content-Encoding that change a body. Clients also send "identity", and by mistake
// the name of a character set.
var compressions = []string{"gzip", "x-gzip", "deflate", "br", "zstd", "compress", "x-compress"}

// takeCompression returns how a body is compressed, and removes the header that says so. The service then reads the
// very bytes that the limits were put to.
func takeCompression(header http.Header) string {
	var applied []string
	for name := range strings.SplitSeq(strings.Join(header.Values("Content-Encoding"), ","), ",") {
		name = strings.ToLower(strings.TrimSpace(name))
		if slices.Contains(compressions, name) {
			applied = append(applied, name)
		}
	}
	header.Del("Content-Encoding")
	return strings.Join(applied, ", ")
}

// unpack replaces a compressed body by what it holds, which may have limit bytes.
func unpack(body *bytes.Buffer, compression string, limit int64) *provider.Answer {
	if compression == "" || body.Len() == 0 {
		return nil
	}
	packed := bytes.NewReader(bytes.Clone(body.Bytes()))
	var (
		unpacked io.Reader
		err      error
	)
	switch compression {
	case "gzip", "x-gzip":
		unpacked, err = gzip.NewReader(packed)
	case "deflate":
		unpacked, err = zlib.NewReader(packed)
	default:
		return new(refuse(http.StatusUnsupportedMediaType, "compressed_body",
			"Bursar cannot read a body that is compressed with %.40s, so it sent nothing. Use gzip, or no compression.",
			compression))
	}
	if err == nil {
		body.Reset()
		_, err = body.ReadFrom(io.LimitReader(unpacked, limit+1))
	}
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return new(refuse(http.StatusBadRequest, "bad_body", "The body ends before its %s data does.", compression))
	case err != nil:
		return new(refuse(http.StatusBadRequest, "bad_body",
			"Content-Encoding says %s, but the body is not valid %[1]s data.", compression))
	case int64(body.Len()) > limit:
		return new(refuse(http.StatusRequestEntityTooLarge, "body_too_large",
			"Once unpacked, the body is over the limit of %d bytes.", limit))
	}
	return nil
}
