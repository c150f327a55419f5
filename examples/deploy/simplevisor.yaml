# A pool on which to try "reload" and "restart --rolling". docs/how-to/reload.md walks through it.
simplevisor:
  store: state/deploy.json
entry:
  name: app
  children:
    - name: worker
      command: sh worker.sh ${instance}
      instances: 2
      # A worker that keeps failing is given up on alone.
      on_give_up: isolate
      ready:
        log: taking work
