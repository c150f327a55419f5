import type { Fields } from '../../source/plain-data';
import type { App } from './app';
import { amount, duration, flag, itemsOf, scaled, text } from './values';

const DEFAULT_MIN_UPTIME_MS = 1000;
const DEFAULT_MAX_RESTARTS = 16;
/** People write the largest number that they can think of for "no limit". */
const MOST_RESTARTS = 1e9;
const MILLISECONDS = scaled({ s: 1000, m: 60_000, h: 3_600_000 }, '30s, 5m or 1h');
const BYTES = scaled({ K: 1024, M: 1024 ** 2, G: 1024 ** 3 }, '500K, 200M or 1G');

/** pm2 does not wait at all. This is near enough, and keeps an app that never stays up from spinning. */
const NO_DELAY = { initial: '1ms', max: '100ms' };
const GROWING_DELAY = { factor: 1.5, reset_after: '30s', always: true };
const LONGEST_GROWN_DELAY_MS = 15_000;

/** The native keys that say when an app is started and restarted. */
export function restartKeys(app: App): Fields {
  const cron = app.get('cron_restart', text);
  const hasCron = Boolean(cron) && cron !== '0';
  return {
    autostart: app.get('autostart', flag),
    // A `schedule` of ours settles when it runs.
    ...(!app.additions.has('schedule') && policyOf(app)),
    limits: { memory: app.get('max_memory_restart', BYTES) || undefined },
    ...(hasCron && { restart_at: cron, restart_if_down: true }),
  };
}

function policyOf(app: App): Fields {
  const codes = app.get('stop_exit_codes', (data) => itemsOf(data).map(amount)) ?? [];
  const uptime = app.get('min_uptime', MILLISECONDS) || DEFAULT_MIN_UPTIME_MS;
  const count = Math.min(MOST_RESTARTS, Math.ceil(app.get('max_restarts', amount) || DEFAULT_MAX_RESTARTS));
  const backoff = backoffOf(app);
  if (app.get('autorestart', flag) === false) return { restart_policy: 'temporary', start_retries: 0 };
  return {
    ...(codes.length > 0 && { restart_policy: 'transient', exit_codes: codes }),
    crash_limit: { count, uptime: duration(uptime) },
    backoff,
  };
}

function backoffOf(app: App): Fields {
  const [fixed, first] = [app.get('restart_delay', amount), app.get('exp_backoff_restart_delay', amount)];
  if (first)
    return { initial: duration(first), max: duration(Math.max(first, LONGEST_GROWN_DELAY_MS)), ...GROWING_DELAY };
  return fixed ? { initial: duration(fixed), max: duration(fixed), always: true } : NO_DELAY;
}
