# A tree on which to try "simulate" and "why". docs/how-to/simulate.md and docs/how-to/why.md walk through it.
simplevisor:
  store: state/outage.json
entry:
  name: root
  strategy: rest_for_one
  # These belong together, so all stop if one keeps failing.
  on_give_up: escalate
  children:
    - name: cache
      command: sh service.sh cache
    - name: db
      command: sh service.sh db
      ready:
        log: is open
    - name: web
      command: sh service.sh web
