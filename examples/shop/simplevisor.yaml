# A small shop with an unreliable part. Run it with "npm start", and end it with Ctrl-C.
#
# The payment gateway crashes, and "payments" restarts it. When it crashes again "payments" gives up, so "shop" restarts
# "payments" and what comes after it. "stock" is left alone throughout.
simplevisor:
  store: state/shop.json
entry:
  name: shop
  strategy: rest_for_one
  # These belong together, so all stop if one keeps failing.
  on_give_up: escalate
  children:
    - name: stock
      command: node steady.js stock
    - name: payments
      # One restart in 10 seconds, and no more.
      window: 10s
      adjustments: 1
      children:
        - name: gateway
          command: node gateway.js
    - name: web
      command: node steady.js web
