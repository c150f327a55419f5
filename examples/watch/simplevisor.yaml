# Start it, and save src/page.txt. An empty page fails the build, and the old one is still served.
simplevisor:
  store: state/store.json
entry:
  name: site
  type: watch
  files: src
  exclude: '*.swp'
  steps:
    - name: build
      run: node build.js
      on_error: echo 'the old page stays up'
    - name: serve
      run: node serve.js
      is_daemon: true
      ready: { log: listening }
