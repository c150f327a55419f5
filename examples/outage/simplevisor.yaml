# A tree to ask questions of. docs/how-to/simulate.md asks before the database dies, and docs/how-to/why.md afterwards.
simplevisor:
  store: state/outage.json
entry:
  name: root
  strategy: rest_for_one
  children:
    - name: cache
      command: sh service.sh cache
    - name: db
      command: sh service.sh db
      ready:
        log: is open
    - name: web
      command: sh service.sh web
