package cli_test

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/signal"
	"strings"
	"syscall"
)

// agentMain is a program that knows only what the SDKs know. It takes its arguments as steps:
//
//	openai, anthropic   call a model, and print the status and the answer
//	env                 print the environment
//	line                print "ready", and wait for a line of input
//	signals             print "ready" and then each signal, until a SIGALRM
func agentMain(steps []string) int {
	for _, step := range steps {
		switch step {
		case "openai":
			callModel(os.Getenv("OPENAI_BASE_URL")+"/chat/completions", "Authorization", "OPENAI_API_KEY", "test-chat")
		case "anthropic":
			callModel(os.Getenv("ANTHROPIC_BASE_URL")+"/v1/messages", "X-Api-Key", "ANTHROPIC_API_KEY", "test-messages")
		case "env":
			fmt.Println(strings.Join(os.Environ(), "\n"))
		case "line":
			fmt.Println("ready")
			_, _ = fmt.Scanln()
		case "signals":
			printSignals()
		}
	}
	return 0
}

// keyFromDotEnv stands for a key that a program reads from a file of its own, where the environment has none.
const keyFromDotEnv = "sk-made-up-in-a-dot-env-file"

func callModel(url, header, keyVariable, model string) {
	body := fmt.Sprintf(`{"model":%q,"max_tokens":200,"messages":[{"content":"A private prompt"}]}`, model)
	request, err := http.NewRequest(http.MethodPost, url, strings.NewReader(body))
	if err != nil {
		panic(err)
	}
	key := cmp.Or(os.Getenv(keyVariable), keyFromDotEnv)
	if header == "Authorization" {
		key = "Bearer " + key
	}
	request.Header.Set(header, key)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		panic(err)
	}
	defer response.Body.Close()
	answer, _ := io.ReadAll(response.Body)
	fmt.Printf("status %d %s\n", response.StatusCode, answer)
}

func printSignals() {
	signals := make(chan os.Signal, 16)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGQUIT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGALRM)
	fmt.Println("ready")
	for received := range signals {
		if received == syscall.SIGALRM {
			return
		}
		fmt.Println("got", received)
	}
}
