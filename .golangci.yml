version: "2"

run:
  tests: true

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - misspell # no locale: the prose is British, the APIs' words are American
    - nolintlint
    - rowserrcheck
    - sqlclosecheck
    - unconvert
  settings:
    depguard: # the layers of docs/architecture.md
      rules:
        leaves:
          files: ["**/theme/**", "**/internal/domain/**", "**/internal/sanitize/**", "!$test"]
          deny: [{pkg: bursar/, desc: this package imports nothing of ours}]
        clients:
          list-mode: lax
          files: ["**/clients/**", "!$test"]
          allow: [bursar/clients]
          deny: [{pkg: bursar/, desc: the clients import nothing else of ours}]
        builtin:
          files: ["**/internal/builtin/**", "!$test"]
          deny: [{pkg: bursar/clients, desc: the built-in services are a second reading of the references}]
        frame:
          list-mode: lax
          files: ["**/ui/**", "!$test"]
          allow: [bursar/theme, bursar/internal/sanitize]
          deny: [{pkg: bursar/, desc: the frame knows nothing of money}]
        screens:
          files: ["**/views/**", "**/internal/store/**", "!$test"]
          deny:
            - {pkg: bursar/clients, desc: a service is reached through the poller or the desk}
            - {pkg: net/http, desc: a service is reached through the poller or the desk}
  exclusions:
    presets:
      - std-error-handling

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
