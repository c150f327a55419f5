import * as v from 'valibot';
import { LOG_LEVELS, LOG_TARGETS } from '../../model/config';
import { notifySettings } from './notify';
import { key, sections } from './shapes';
import * as is from './values';

export const socketFile = {
  chmod: key(is.mode, "A unix socket's permissions, in octal."),
  chown: key(is.owner, "A unix socket's owner: user, or user:group."),
};

export const rotation = {
  max_size: key(is.sizeLimit(1), 'The size at which a file is rotated. Default: 50MB.'),
  backups: key(is.countLimit(0), 'How many rotated files to keep. Default: 10.'),
};

const http = v.strictObject({
  listen: key(is.endpoints, 'One or more of tcp://host:port and unix://path.'),
  username: key(is.text, 'For basic authentication.'),
  password: key(is.text, 'Plain, or {SHA} and the hex of its SHA-1.'),
  auth: key(is.choice(['none']), 'Allows an address beyond loopback with no password.'),
  ...socketFile,
});

const console = v.strictObject({ listen: http.entries.listen, ...socketFile });

const rpcInterface = v.strictObject({
  namespace: key(is.name, "What comes before the dot in its methods' names."),
  factory: key(is.plugin, 'A JavaScript file and its export, as in ./plugin.js:make.'),
  options: key(is.options, 'Handed to the factory.'),
});

const ctl = v.strictObject({
  url: key(is.serverUrl, 'http://host:port or unix://path. Default: the control socket.'),
  username: key(is.text, 'For basic authentication.'),
  password: key(is.text, 'In plain text.'),
  prompt: key(is.text, "The shell's prompt."),
  history: key(is.path, "A file for the shell's history."),
});

export const settingsKeys = v.strictObject({
  store: key(is.path, 'The file that keeps state between runs.'),
  pidfile: key(is.path, "Where to write the daemon's pid."),
  interval: key(is.positiveDuration, 'The time between cycles. Default: 60 seconds.'),
  daemon: key(is.flag, 'Whether start detaches. Default: false.'),
  log: key(is.choice(LOG_TARGETS), "Where the supervisor's own log goes. Default: stdout."),
  logfile: key(is.path, 'The file for log: file, which it implies.'),
  loglevel: key(is.choice(LOG_LEVELS), 'The least level that is logged. Default: warning.'),
  logname: key(is.text, 'The name in log lines. Default: simplevisor.'),
  on_give_up: key(is.choice(['exit', 'wait']), 'What the daemon does when the root gives up. Default: exit.'),
  logs: key(v.strictObject(rotation), 'Rotation of logfile, which is otherwise never rotated.'),
  log_echo: key(is.flag, 'In the foreground, log to stdout as well. Default: false.'),
  logdir: key(is.path, "The folder for services' default logs. Default: beside the store."),
  user: key(is.text, 'The user that the supervisor becomes before it starts anything.'),
  umask: key(is.umask, "The supervisor's own, in octal."),
  min_fds: key(is.count, 'The least that the limit on open files must allow.'),
  min_procs: key(is.count, 'The least that the limit on processes must allow.'),
  http: key(sections(http), 'Where to serve HTTP, besides the control socket.'),
  console: key(sections(console), 'More addresses that take commands, from this machine alone.'),
  notify: key(notifySettings, 'How to tell someone when things go wrong.'),
  identifier: key(is.text, 'Our name to XML-RPC clients and event listeners. Default: supervisor.'),
  rpc_interfaces: key(sections(rpcInterface), 'Plugins that add XML-RPC methods.'),
  ctl: key(ctl, 'Settings of the ctl command.'),
});
