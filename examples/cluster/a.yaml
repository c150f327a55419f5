# On real machines these files would be one, since `node` is the host's name unless it is given.
simplevisor:
  store: state/a.json
  cluster: { etcd: 'http://127.0.0.1:23790', name: demo, node: a }
entry:
  name: shop
  children:
    - { name: web, command: ./service.sh }
    - { name: billing, command: ./service.sh, placement: one }
