import { commandKeys } from '../../schema/command';

/** The keys of an app that we act on, each with its other names. */
const ALIASES = {
  script: 'exec cmd command',
  name: '',
  append_env_to_name: '',
  cwd: '',
  interpreter: 'exec_interpreter',
  args: '',
  node_args: 'interpreter_args',
  source_map_support: '',
  disable_source_map_support: '',
  user: 'uid',
  gid: '',
  instances: '',
  exec_mode: '',
  instance_var: '',
  increment_var: '',
  env: '',
  filter_env: '',
  port: '',
  autostart: '',
  autorestart: '',
  stop_exit_codes: '',
  min_uptime: '',
  max_restarts: '',
  restart_delay: '',
  exp_backoff_restart_delay: '',
  max_memory_restart: '',
  cron_restart: 'cron',
  kill_timeout: '',
  treekill: '',
  shutdown_with_message: '',
  wait_ready: '',
  listen_timeout: '',
  watch: '',
  ignore_watch: '',
  watch_options: '',
  watch_delay: '',
  out_file: 'out output out_log',
  error_file: 'error err err_file err_log',
  log_file: 'log',
  disable_logs: '',
  merge_logs: 'combine_logs',
  log_date_format: '',
  time: '',
  log_type: '',
  pid_file: 'pid',
};

export type AppKey = keyof typeof ALIASES;

/** These ask for something that we cannot do, unless they are false. */
const UNSUPPORTED = 'namespace post_update install_url io trace v8 event_loop_inspector deep_monitoring';
/** These change nothing that an app on Linux or its operator would notice. */
const IDLE =
  'windows_hide vizion pmx automation disable_trace force write username execute_command kill_retry_time name_prefix';
/** pm2's own keys say these things, and the rest of an app depends on them. */
const NOT_ADDABLE = ['type', 'shell', 'directory'];

export type KeyMeaning =
  | { readonly is: 'pm2'; readonly key: AppKey }
  | { readonly is: 'profile'; readonly name: string }
  | { readonly is: 'ours' | 'unsupported' | 'idle' | 'unknown' };

const KEYS = new Map(
  Object.entries(ALIASES).flatMap(([key, aliases]) =>
    [key, ...wordsOf(aliases)].map((name) => [name, key as AppKey] as const),
  ),
);
const OUR_KEYS = Object.keys(commandKeys.entries).filter((key) => !NOT_ADDABLE.includes(key));

/** What a misspelt key may have been meant as. */
export const KNOWN_KEYS: readonly string[] = [...KEYS.keys(), ...OUR_KEYS];

/** `holdsSection` tells the profile called "file" from our `env_file`. */
export function meaningOf(typed: string, holdsSection: boolean): KeyMeaning {
  const name = typed.replace(/(?<=[a-z])[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);
  const key = KEYS.get(name);
  if (key) return { is: 'pm2', key };
  if (OUR_KEYS.includes(typed) && !(typed.startsWith('env_') && holdsSection)) return { is: 'ours' };
  if (typed.startsWith('env_')) return { is: 'profile', name: typed.slice('env_'.length) };
  if (wordsOf(UNSUPPORTED).includes(name)) return { is: 'unsupported' };
  return { is: wordsOf(IDLE).includes(name) ? 'idle' : 'unknown' };
}

function wordsOf(text: string): string[] {
  return text.split(' ').filter(Boolean);
}
