# A worker that logs a deadlock and hangs. Run "simplevisor-ts start" in this folder, and each message is added to
# state/messages.jsonl, as a line of JSON.
simplevisor:
  store: state/notify.json
  notify:
    command: [sh, -c, 'mkdir -p state && cat >> state/messages.jsonl']
    # smtp: smtp://shop:${env.SMTP_PASSWORD}@mail.example.test:587
    # to: ops@example.test
entry:
  name: shop
  adjustments: unlimited
  children:
    - name: worker
      command: sh worker.sh
      scan:
        - { match: slow query, when: daily }
        - { match: deadlock, restart: true }
