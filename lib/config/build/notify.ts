import type { NotifySpec, ScanRule } from '../../model/notify-spec';
import type { NativeCommand, NativeSettings } from '../schema/native';
import { parseSmtp, parseTimeOfDay } from '../values/mail';
import { defined } from './convert';

/** Nothing where there is no way to send. */
export function buildNotify(given: NonNullable<NativeSettings['notify']>): NotifySpec | undefined {
  const { smtp, from, to = [], webhook, ca, command, directory = '/', when = 'now', stash } = given;
  if (!smtp && !webhook && !command) return undefined;
  return defined({
    smtp: smtp === undefined ? undefined : parseSmtp(smtp),
    from,
    to,
    webhook,
    ca,
    command: command && { argv: command, directory },
    when,
    on: given.on ?? ['failure', 'give_up', 'scan'],
    dailyAt: parseTimeOfDay(given.daily_at ?? '09:00'),
    stash,
  });
}

export function buildScan({ scan }: NativeCommand): ScanRule[] | undefined {
  if (!scan?.length) return undefined;
  return scan.map(({ match = '', restart, ...rest }) => defined({ match, ...rest, restart: restart || undefined }));
}
