package mock

import (
	"encoding/json"
	"io"
)

// gemini is Google's API.
type gemini struct{}

func (gemini) read(body []byte) (results []string, tools json.RawMessage, err error) {
	var request struct {
		Tools    json.RawMessage
		Contents []struct {
			Parts []struct {
				FunctionResponse *struct {
					Response struct{ Output, Error string }
				}
			}
		}
	}
	err = json.Unmarshal(body, &request)
	for _, c := range request.Contents {
		for _, p := range c.Parts {
			if r := p.FunctionResponse; r != nil {
				results = append(results, r.Response.Output+r.Response.Error)
			}
		}
	}
	return results, request.Tools, err
}

func (gemini) answer(w io.Writer, id string, call *Call) {
	const before = `{"candidates":[{"index":0,"finishReason":"STOP","content":{"role":"model","parts":[`
	const after = `]}}],"usageMetadata":{"promptTokenCount":1,"candidatesTokenCount":1,"totalTokenCount":2}}`
	if call == nil {
		event(w, "", before+`{"text":%s}`+after, Farewell)
	} else {
		event(w, "", before+`{"functionCall":{"id":%s,"name":%s,"args":%s}}`+after, id, call.Tool, call.Args)
	}
}
