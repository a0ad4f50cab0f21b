package mock

import (
	"encoding/json"
	"io"
	"strings"
)

// responses is OpenAI's newer API.
type responses struct{}

func (responses) read(body []byte) (results []string, tools json.RawMessage, err error) {
	var request struct {
		Tools json.RawMessage
		Input []struct {
			Type   string
			Output content
		}
	}
	err = json.Unmarshal(body, &request)
	for _, item := range request.Input {
		if strings.HasSuffix(item.Type, "_call_output") {
			results = append(results, string(item.Output))
		}
	}
	return results, request.Tools, err
}

func (responses) answer(w io.Writer, id string, call *Call) {
	const done = "response.output_item.done"
	event(w, "response.created", `{"response":{"id":%s}}`, "resp_"+id)
	switch {
	case call == nil:
		event(w, done, `{"item":{"type":"message","role":"assistant","content":[{"type":"output_text","text":%s}]}}`, Farewell)
	case call.Text != "":
		event(w, done, `{"item":{"type":"custom_tool_call","call_id":%s,"name":%s,"input":%s}}`, id, call.Tool, call.Text)
	default:
		event(w, done, `{"item":{"type":"function_call","call_id":%s,"name":%s,"arguments":%s}}`, id, call.Tool, call.arguments())
	}
	event(w, "response.completed", `{"response":{"id":%s,"usage":{"input_tokens":1,"output_tokens":1,"total_tokens":2}}}`, "resp_"+id)
}

// chat is OpenAI's older API, which many other providers copy.
type chat struct{}

func (chat) read(body []byte) (results []string, tools json.RawMessage, err error) {
	var request struct {
		Tools    json.RawMessage
		Messages []struct {
			Role    string
			Content content
		}
	}
	err = json.Unmarshal(body, &request)
	for _, m := range request.Messages {
		if m.Role == "tool" {
			results = append(results, string(m.Content))
		}
	}
	return results, request.Tools, err
}

func (chat) answer(w io.Writer, id string, call *Call) {
	reason := "stop"
	if call == nil {
		event(w, "", `{"choices":[{"index":0,"delta":{"role":"assistant","content":%s}}]}`, Farewell)
	} else {
		reason = "tool_calls"
		event(w, "", `{"choices":[{"index":0,"delta":{"role":"assistant","tool_calls":[{"index":0,"id":%s,"type":"function","function":{"name":%s,"arguments":%s}}]}}]}`, id, call.Tool, call.arguments())
	}
	event(w, "", `{"choices":[{"index":0,"delta":{},"finish_reason":%s}],"usage":{"prompt_tokens":1,"completion_tokens":1}}`, reason)
	event(w, "", "[DONE]")
}
