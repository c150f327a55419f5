# A pool on which to try "reload" and "restart --rolling". docs/how-to/reload.md walks through it.
simplevisor:
  store: state/deploy.json
entry:
  name: app
  children:
    - name: worker
      command: sh worker.sh ${instance}
      instances: 2
      ready:
        log: taking work
