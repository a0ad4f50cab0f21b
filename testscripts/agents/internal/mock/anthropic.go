package mock

import (
	"encoding/json"
	"io"
)

// messages is Anthropic's API.
type messages struct{}

func (messages) read(body []byte) (results []string, tools json.RawMessage, err error) {
	var request struct {
		Tools    json.RawMessage
		Messages []struct{ Content json.RawMessage }
	}
	err = json.Unmarshal(body, &request)
	for _, m := range request.Messages {
		var blocks []struct {
			Type    string
			Content content
		}
		// Plain text is a string, and holds no result.
		_ = json.Unmarshal(m.Content, &blocks)
		for _, b := range blocks {
			if b.Type == "tool_result" {
				results = append(results, string(b.Content))
			}
		}
	}
	return results, request.Tools, err
}

func (messages) answer(w io.Writer, id string, call *Call) {
	event(w, "message_start", `{"message":{"id":%s,"type":"message","role":"assistant","model":"mock","content":[],"usage":{"input_tokens":1,"output_tokens":1}}}`, "msg_"+id)
	reason := "end_turn"
	if call == nil {
		event(w, "content_block_start", `{"index":0,"content_block":{"type":"text","text":""}}`)
		event(w, "content_block_delta", `{"index":0,"delta":{"type":"text_delta","text":%s}}`, Farewell)
	} else {
		reason = "tool_use"
		event(w, "content_block_start", `{"index":0,"content_block":{"type":"tool_use","id":%s,"name":%s,"input":{}}}`, id, call.Tool)
		event(w, "content_block_delta", `{"index":0,"delta":{"type":"input_json_delta","partial_json":%s}}`, call.arguments())
	}
	event(w, "content_block_stop", `{"index":0}`)
	event(w, "message_delta", `{"delta":{"stop_reason":%s},"usage":{"output_tokens":1}}`, reason)
	event(w, "message_stop", `{"index":0}`)
}
