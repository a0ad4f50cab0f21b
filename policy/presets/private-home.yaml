# The home directory is unreadable but for the workspace, toolchains, caches and the settings that tools need.
#
# As a preset it only tightens: a secret that the built-in rules hide stays hidden in the places below.
# That is not so for a copy of these rules, so open more by a rule of your own, or with agentsh allow.
name: private-home
description: hide other projects, documents and shell history in the home directory

file_rules:
  # Shells carry on without these. One that could write but not read its history would replace it.
  - name: private-history
    paths:
      - ~/.*_history*
      - ~/.histfile
      - ~/.local/share/fish/fish_history*
      - ~/.{cache,config}/zsh/*history*
    operations: [read, write]
    decision: deny
    quiet: true
    message: "history is hidden under the preset private-home; the user can run: agentsh allow --read {{.Path}}"
  - name: private-editor-history
    paths: ["~/.viminfo", "~/.lesshst", "~/.local/state/lesshst", "~/.local/state/nvim/shada/**", "~/.local/share/nano/**"]
    operations: [read]
    decision: deny
    quiet: true
  - name: home-workspace
    paths: ["${WORKSPACE}/**", "${WORKSPACE_GIT_DIR}/**", "${GIT_ROOT}/.git/**", "${TMPDIR}/**"]
    operations: [read]
    decision: allow
  # A variable counts if it names a place in the home. For each PREFIX/bin on PATH, so do PREFIX/lib and its kind.
  - name: home-toolchains
    paths:
      - ${PATH}/**
      - ~/{bin,go/bin,go/pkg,sdk}/**
      - ~/.local/{bin,lib,include,libexec,pipx}/**
      - ~/.local/share/{mise,uv,pipx,pnpm,fnm,yarn,gem,virtualenv,virtualenvs,pypoetry,NuGet,man,terminfo,fonts,bash-completion,nvim}/**
      - ${XDG_DATA_HOME}/{mise,uv,pipx,pnpm,fnm,yarn,gem,virtualenv,virtualenvs,pypoetry,NuGet}/**
      - ~/.{nvm,volta,fnm,bun,deno,yarn,npm-global,asdf,sdkman,jdks,linuxbrew,nix-profile}/**
      - ~/.{pyenv,virtualenvs,conda,pixi,rbenv,rvm,gem,bundle,rustup,cargo,m2,gradle,ivy2,sbt,konan,dotnet,nuget,templateengine}/**
      - ~/.{ghcup,cabal,stack,opam,julia,mix,hex,pub-cache,composer,swiftly,conan2,vcpkg}/**
      - ~/{miniconda3,anaconda3,miniforge3,mambaforge,micromamba,Android/Sdk}/**
      - ${GOROOT}/**
      - ${GOPATH}/{bin,pkg}/**
      - ${GOBIN}/**
      - ${CARGO_HOME}/**
      - ${RUSTUP_HOME}/**
      - ${NVM_DIR}/**
      - ${PNPM_HOME}/**
      - ${BUN_INSTALL}/**
      - ${VOLTA_HOME}/**
      - ${PYENV_ROOT}/**
      - ${VIRTUAL_ENV}/**
      - ${CONDA_PREFIX}/**
      - ${UV_PYTHON_INSTALL_DIR}/**
      - ${JAVA_HOME}/**
      - ${GRADLE_USER_HOME}/**
      - ${MAVEN_USER_HOME}/**
      - ${ANDROID_HOME}/**
      - ${DOTNET_ROOT}/**
      - ${GEM_HOME}/**
    operations: [read]
    decision: allow
  - name: home-caches
    paths:
      - ~/.{cache,npm,node-gyp,pnpm-store,ccache,nv,triton,cupy}/**
      - ~/.local/state/{pnpm,mise}/**
      - ~/.wget-hsts
      - ~/.zcompdump*
      - ${XDG_CACHE_HOME}/**
      - ${XDG_STATE_HOME}/{pnpm,mise}/**
      - ${npm_config_cache}/**
      - ${NPM_CONFIG_CACHE}/**
      - ${YARN_CACHE_FOLDER}/**
      - ${BUN_INSTALL_CACHE_DIR}/**
      - ${GOCACHE}/**
      - ${GOMODCACHE}/**
      - ${PIP_CACHE_DIR}/**
      - ${UV_CACHE_DIR}/**
      - ${NUGET_PACKAGES}/**
      - ${CCACHE_DIR}/**
    operations: [read]
    decision: allow
  - name: home-settings
    paths:
      - ~/.{bashrc,bash_profile,bash_login,bash_logout,bash_aliases,bash_completion,profile,inputrc,dircolors,fzf.bash,fzf.zsh}
      - ~/.{zshenv,zprofile,zshrc,zlogin,zlogout,p10k.zsh}
      - ~/.{bashrc.d,oh-my-zsh,terminfo,vim,emacs.d,pip,fonts,git-templates,lldb}/**
      - ~/.{gitconfig,gitignore,gitattributes,gitmessage}
      - ~/.{gitconfig,gitignore,gitattributes,gitmessage}?*
      - ~/.{npmrc,yarnrc,yarnrc.yml,bunfig.toml,nvmrc,node-version,python-version,ruby-version,tool-versions,editorconfig}
      - ~/.{condarc,pydistutils.cfg,gemrc,mavenrc,bazelrc,curlrc,wgetrc,psqlrc,sqliterc,gdbinit,lldbinit,vimrc,nanorc,emacs,tmux.conf}
      - ~/.ssh/{config,config.d/**,known_hosts*,allowed_signers,*.pub,agent}
      - ${SSH_CONFIG_INCLUDES}
      - ~/.config/git/{config,ignore,attributes}
      - ~/.config/{agentsh,git,go,pip,uv,pypoetry,ruff,pnpm,yarn,npm,mise,composer,NuGet,ccache,nvim,vim,nano,tmux,fish,zsh,gdb,dlv,miopen,fontconfig}/**
      - ${XDG_CONFIG_HOME}/{agentsh,git,go,pip,uv,pypoetry,ruff,pnpm,yarn,npm,mise,composer,NuGet,ccache,nvim,vim,nano,tmux,fish,zsh,gdb,dlv,fontconfig}/**
      - ~/.config/{starship.toml,user-dirs.dirs}
      - ~/{.mozilla,.config/mozilla}/firefox/{profiles,installs}.ini
      - ${ZDOTDIR}/{.zshenv,.zprofile,.zshrc,.zlogin,.zlogout}
      - ${GIT_CONFIG_GLOBAL}
      - ${NPM_CONFIG_USERCONFIG}
      - ${npm_config_userconfig}
      - ${PIP_CONFIG_FILE}
      - ${INPUTRC}
      - ${SSL_CERT_FILE}
      - ${NODE_EXTRA_CA_CERTS}
      - ${REQUESTS_CA_BUNDLE}
    operations: [read]
    decision: allow
  # The agents' programs and what they have their commands run. A profile gives an agent the rest of its own.
  - name: home-agents
    paths:
      - ~/.local/share/{claude,opencode/bin,opencode/tool-output}/**
      - ~/.{agents,opencode}/**
      - ~/.claude/{CLAUDE.md,local,shell-snapshots,session-env,rm-guard,skills,plugins,hooks,commands,agents,statusline*}/**
      - ~/.codex/{packages,tmp,shell_snapshots,skills,hooks}/**
      - ~/.gemini/{tmp/bin,extensions,skills,hooks}/**
      - ${CLAUDE_CONFIG_DIR}/{shell-snapshots,session-env,rm-guard,skills,plugins,hooks}/**
      - ${CODEX_HOME}/{packages,tmp,shell_snapshots,skills,hooks}/**
    operations: [read]
    decision: allow
  # Tools list these in search of a project's root, and carry on.
  - name: private-parents
    paths: ["${WORKSPACE_PARENTS}"]
    operations: [list]
    decision: deny
    quiet: true
  - name: private-home
    paths: ["~/**"]
    operations: [read]
    decision: deny
    message: "the home directory is hidden but for the workspace and tools; the user can run: agentsh allow --read {{.Path}}"
