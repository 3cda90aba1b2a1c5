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
    - lll
    - misspell # no locale: the prose is British, the APIs' words are American
    - nolintlint
    - rowserrcheck
    - sqlclosecheck
    - unconvert
  settings:
    lll:
      line-length: 120
      tab-width: 4
    depguard: # the layers of docs/architecture.md
      rules:
        leaves:
          files: ["**/theme/**", "**/internal/domain/**", "**/internal/sanitize/**", "!$test"]
          deny: [{pkg: bursar/, desc: this package imports nothing of ours}]
        prices:
          list-mode: lax
          files: ["**/internal/pricing/**", "**/internal/metering/**", "!$test"]
          allow: [bursar/internal/domain, bursar/internal/pricing, bursar/internal/sanitize]
          deny:
            - {pkg: bursar/, desc: pricing and metering only calculate}
            - {pkg: net/http, desc: pricing and metering only calculate}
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
          allow: [bursar/theme, bursar/internal/sanitize, bursar/internal/terminput, bursar/internal/wording]
          deny: [{pkg: bursar/, desc: the frame knows nothing of money}]
        screens:
          files: ["**/views/**", "**/internal/resource/**", "**/internal/store/**", "!$test"]
          deny:
            - {pkg: bursar/clients, desc: a service is reached through the poller or an action}
            - {pkg: net/http, desc: a service is reached through the poller or an action}
        agents-side:
          files: ["**/internal/relayclient/**", "**/internal/mcpserver/**", "!$test"]
          deny:
            - {pkg: bursar/internal/store, desc: an agent's tools reach nothing but the relay}
            - {pkg: bursar/internal/actions, desc: an agent's tools reach nothing but the relay}
            - {pkg: bursar/internal/app, desc: an agent's tools reach nothing but the relay}
        vendor-clients:
          files:
            - $all
            - "!$test"
            - "!**/clients/**"
            - "!**/internal/provider/*/*.go"
            - "!**/internal/relayclient/**"
            - "!**/internal/demo/**"
            - "!**/internal/test/**"
          deny: [{pkg: bursar/clients/, desc: only a service's provider imports its client}]
        providers:
          list-mode: lax
          files:
            - $all
            - "!$test"
            - "!**/internal/provider/registry/**"
            - "!**/views/*/*.go"
            - "!**/internal/relayclient/**" # an agent's side of AFG's spend route
            - "!**/internal/demo/**"
            - "!**/internal/test/**"
          allow: [bursar/internal/provider/registry]
          deny:
            - {pkg: bursar/internal/provider/, desc: "ask what a provider can do, never which one it is"}
        registry:
          files:
            - $all
            - "!$test"
            - "!**/internal/app/**"
            - "!**/internal/cli/*.go"
            - "!**/internal/cli/backup/**"
            - "!**/views/board.go"
            - "!**/internal/demo/**"
            - "!**/internal/test/**"
          deny: [{pkg: bursar/internal/provider/registry, desc: an engine is handed its providers}]
  exclusions:
    presets:
      - std-error-handling

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
