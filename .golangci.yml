version: "2"
linters:
  default: standard
  enable: [errorlint, gocritic, misspell, nilerr, nolintlint, revive, unconvert, unparam]
  settings:
    revive:
      rules:
        - name: exported
        - name: package-comments
        - name: context-as-argument
        - name: error-return
        - name: indent-error-flow
          disabled: true
  exclusions:
    presets: [std-error-handling]
    rules:
      # Converting a product to its own type is how Go forbids a fused multiply-add.
      - path: codec/internal/(predict/line|brick/stages)\.go
        linters: [unconvert]
formatters:
  enable: [gofmt]
