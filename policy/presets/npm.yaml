# Private npm packages. Commands read ~/.npmrc with stand-ins for its tokens, and agentsh puts each real
# token into the requests to its own registry. The registries must be allowed, and use HTTPS.
name: npm
description: install private packages with the tokens in ~/.npmrc kept hidden, and publish none

credentials:
  - name: npm
    from: {npmrc: "${NPM_CONFIG_USERCONFIG:-${npm_config_userconfig:-~/.npmrc}}"}
    rules:
      # An older registry lists its tokens in full.
      - name: npm-tokens
        paths: ["**/-/npm/v1/tokens/**"]
        decision: deny
        message: the token may only install packages; ask the user to do this
      - name: npm-reads
        methods: [GET, HEAD]
        decision: allow
      - name: npm-audit
        methods: [POST]
        paths: ["**/-/npm/v1/security/{advisories/bulk,audits,audits/quick}"]
        decision: allow
      - name: npm-writes
        decision: deny
        message: the token may only install packages; ask the user to publish
