import type { Keys } from '../schema/key';

const RESTART_VALUES = 'permanent for always, transient for after a failure, temporary for never';

/**
 * What supervisord, pm2, systemd, Docker Compose, Kubernetes and others call our keys. Each row has our key as a path
 * from the section that it is in, their names for it, and a hint where renaming is not enough. Where a name is in
 * several rows, the first whose key the section has is the answer.
 */
export const FOREIGN_KEYS: readonly (readonly [ours: string, theirs: string, hint?: string])[] = [
  ['entry', 'services apps programs program processes', 'one supervisor, with the services as its children'],
  ['simplevisor', 'supervisord settings global'],

  ['children', 'services apps programs processes'],
  ['name', 'process_name container_name'],
  ['command', 'cmd script exec exec_start entrypoint run program'],
  ['command', 'args arguments interpreter node_args', 'the program and its arguments together'],
  ['run', 'cmd script exec exec_start'],
  ['directory', 'cwd chdir dir workdir working_dir working_directory'],
  ['dir', 'cwd chdir directory workdir working_dir working_directory'],
  ['env', 'environment environ envs'],
  ['env_file', 'environment_file dotenv'],
  ['user', 'uid run_as run_as_user setuid'],
  ['instances', 'numprocs numprocesses replicas scale'],
  ['depends_on', 'after requires wants needs dependencies dependent_startup_wait_for'],
  ['pidfile', 'pid_file', 'or follow_pidfile for one that the program writes'],
  ['group', 'gid run_as_group setgid'],

  ['restart_policy', 'autorestart restart respawn keep_alive', RESTART_VALUES],
  ['exit_codes', 'exitcodes success_exit_status'],
  ['exit_codes', 'stop_exit_codes restart_prevent_exit_status', 'with restart_policy: transient'],
  ['start_grace', 'startsecs'],
  ['start_grace', 'min_uptime', 'a bare number is in seconds'],
  ['start_retries', 'startretries retries max_retries'],
  ['adjustments', 'max_restarts start_limit_burst intensity'],
  ['window', 'start_limit_interval start_limit_interval_sec period', 'a duration with its unit'],
  ['backoff.initial', 'restart_delay restart_sec exp_backoff_restart_delay', 'a bare number is in seconds'],
  ['backoff.max', 'restart_max_delay_sec'],
  ['schedule', 'cron crontab on_calendar', 'a cron expression'],
  ['restart_at', 'cron_restart'],
  ['timezone', 'tz cron_tz'],
  ['catch_up', 'persistent'],
  ['run_timeout', 'runtime_max_sec active_deadline_seconds'],

  ['stop_signals', 'stopsignal kill_signal'],
  ['stop_timeout', 'stopwaitsecs stop_grace_period timeout_stop_sec termination_grace_period_seconds'],
  ['stop_timeout', 'kill_timeout', 'a bare number is in seconds'],
  ['stop_scope', 'stopasgroup killasgroup kill_mode treekill', 'group or leader'],
  ['start', 'exec_start'],
  ['stop', 'exec_stop'],

  ['ready', 'readiness readiness_probe startup_probe wait_ready'],
  ['node_cluster', 'exec_mode cluster_mode'],
  ['stop_message', 'shutdown_with_message'],
  ['ready.timeout', 'timeout_start_sec'],
  ['ready.timeout', 'listen_timeout', 'a bare number is in seconds'],
  ['health', 'healthcheck liveness liveness_probe'],
  ['health.watchdog', 'watchdog_sec'],
  ['exec', 'test command cmd'],
  ['http', 'http_get url'],
  ['tcp', 'tcp_socket port'],
  ['interval', 'period_seconds'],
  ['timeout', 'timeout_seconds'],
  ['failures', 'retries failure_threshold'],

  ['limits', 'ulimits rlimits resources'],
  ['limits.memory', 'max_memory_restart mem_limit memory_limit memory_max max_memory memory'],
  ['limits.nofile', 'limit_nofile'],
  ['limits.core', 'limit_core'],

  ['stdout', 'stdout_logfile out_file standard_output logfile log_file output'],
  ['stderr', 'stderr_logfile error_file err_file standard_error'],
  ['stderr', 'redirect_stderr', 'by default it goes with stdout'],
  ['logs.max_size', 'stdout_logfile_maxbytes logfile_maxbytes'],
  ['logs.timestamps', 'time log_date_format'],
  ['logs.json', 'log_type', 'true or false'],
  ['logs.backups', 'stdout_logfile_backups logfile_backups'],
  ['stderr_logs.max_size', 'stderr_logfile_maxbytes'],
  ['stderr_logs.backups', 'stderr_logfile_backups'],
  ['max_size', 'maxbytes'],
  ['backups', 'max_file max_files retain'],
  ['syslog', 'stdout_syslog stderr_syslog', 'stdout, stderr or a list of both'],
  ['capture.stdout', 'stdout_capture_maxbytes'],
  ['capture.stderr', 'stderr_capture_maxbytes'],
  ['log_events', 'stdout_events_enabled stderr_events_enabled', 'stdout, stderr or a list of both'],
  ['stdin', 'stdin_open standard_input', 'none or pipe'],
  ['watch.exclude', 'ignore_watch'],
  ['watch.debounce', 'watch_delay', 'a bare number is in seconds'],
  ['exclude', 'ignore ignore_watch'],

  ['daemon', 'nodaemon', 'its opposite, and false by default'],
  ['logdir', 'childlogdir'],
  ['min_fds', 'minfds'],
  ['min_procs', 'minprocs'],
  ['http', 'inet_http_server unix_http_server'],
  ['listen', 'port bind address'],
  ['ctl', 'supervisorctl'],
];

/** Our key for one of another tool, with a hint on its value. Undefined unless the section has that key. */
export function ourKeyFor(foreign: string, entries: Keys): string | undefined {
  const name = bare(foreign);
  const row = FOREIGN_KEYS.find(
    ([ours, theirs]) => hasKey(entries, ours) && theirs.split(' ').some((one) => bare(one) === name),
  );
  return row && (row[2] ? `${row[0]} (${row[2]})` : row[0]);
}

export function hasKey(entries: Keys, path: string): boolean {
  const [name = '', ...rest] = path.split('.');
  const key = Object.hasOwn(entries, name) ? entries[name] : undefined;
  return key !== undefined && (rest.length === 0 || ('entries' in key && hasKey(key.entries, rest.join('.'))));
}

/** `WorkingDirectory`, `working-directory` and `working_directory` are one name. */
function bare(name: string): string {
  return name.toLowerCase().replace(/[-_]/g, '');
}
