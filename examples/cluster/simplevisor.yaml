# etcd and three "machines", all on this one host. It needs the etcd program:
#
#   simplevisor-ts start --daemon
#   simplevisor-ts status --cluster --conf a.yaml
#   simplevisor-ts move billing c --conf a.yaml
#   simplevisor-ts stop c                          # the machine shuts down, and billing moves
#   simplevisor-ts why billing --conf a.yaml
#   simplevisor-ts stop
simplevisor:
  store: state/cluster.json
entry:
  name: demo
  children:
    - name: etcd
      command: >-
        etcd --data-dir state/etcd
        --listen-client-urls http://127.0.0.1:23790 --advertise-client-urls http://127.0.0.1:23790
        --listen-peer-urls http://127.0.0.1:23800 --initial-advertise-peer-urls http://127.0.0.1:23800
        --initial-cluster default=http://127.0.0.1:23800
      ready: { http: 'http://127.0.0.1:23790/health' }
    - { name: a, command: simplevisor-ts start --conf a.yaml, depends_on: etcd, stop_scope: leader }
    - { name: b, command: simplevisor-ts start --conf b.yaml, depends_on: etcd, stop_scope: leader }
    - { name: c, command: simplevisor-ts start --conf c.yaml, depends_on: etcd, stop_scope: leader }
