# GitHub with the login that gh already has: clone, push to a branch, and open pull requests and
# issues. Commands get a stand-in in GH_TOKEN, and agentsh puts the real token into their requests.
#
# To change it, give your own policy a credential of the same name. Its fields replace these,
# and its rules come first.
name: github
description: clone, push to a branch, pull requests and issues, with your gh login kept hidden

credentials:
  - name: github
    env: GH_TOKEN
    # This prints GH_TOKEN or GITHUB_TOKEN, if one of them is set.
    from: {command: [gh, auth, token, --hostname, github.com]}
    hosts: [github.com, api.github.com]
    git_login: x-access-token
    # Not tags, which often start a release.
    git_push: {refs: ["refs/heads/**", "!refs/heads/{main,master}"]}
    # gh stops at a directory that it may not read, and its own holds the login.
    variables: [GH_CONFIG_DIR=/nonexistent/gh, GH_NO_UPDATE_NOTIFIER=1, GH_TELEMETRY=0]
    rules:
      - name: github-graphql
        domains: [api.github.com]
        methods: [GET, POST]
        paths: [/graphql]
        graphql:
          - query
          - "{create,update,close,reopen}{PullRequest,Issue}"
          - markPullRequestReadyForReview
          - convertPullRequestToDraft
          - "requestReviews{,ByLogin}"
          - addComment
          - updateIssueComment
          - addPullRequestReviewThreadReply
          - updatePullRequestReviewComment
          - "{resolve,unresolve}ReviewThread"
          - "{addLabelsTo,removeLabelsFrom}Labelable"
          - "{addAssigneesTo,removeAssigneesFrom,replaceActorsFor}Assignable"
        decision: allow
      - name: github-mutations
        paths: [/graphql]
        decision: deny
        message: the token may write only pull requests, issues and comments; ask the user to do this
      - name: github-reads
        methods: [GET, HEAD]
        decision: allow
      - name: github-git
        domains: [github.com]
        methods: [POST]
        paths: ["/*/*/git-{upload,receive}-pack", "/*/*/info/lfs/{objects/batch,locks/verify}"]
        decision: allow
      - name: github-new
        domains: [api.github.com]
        methods: [POST]
        paths:
          - /repos/*/*/{pulls,issues}
          - /repos/*/*/issues/[0-9]*/{comments,labels,assignees}
          - /repos/*/*/pulls/[0-9]*/{comments,comments/*/replies,requested_reviewers}
          - /markdown
        decision: allow
      - name: github-edits
        domains: [api.github.com]
        methods: [PATCH]
        paths: ["/repos/*/*/{pulls,issues}/{,comments/}[0-9]*"]
        decision: allow
      - name: github-writes
        decision: deny
        message: the token may write only pull requests, issues and comments; ask the user to do this

# These hold where a policy of yours has no built-in rules after it.
file_rules:
  - name: github-login
    paths: ["~/.config/gh/**", "${XDG_CONFIG_HOME:-~/.config}/gh/**", "${GH_CONFIG_DIR:-~/.config/gh}/**"]
    operations: [read, write]
    decision: deny
    message: gh's login is hidden; gh and git work with the stand-in in GH_TOKEN
