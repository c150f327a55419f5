import { systemClock } from '../../host';
import type { Config } from '../../model/config';
import { servicesOf } from '../../model/spec-tree';
import { channelsOf } from '../../notify/channels';
import { testMessage } from '../../notify/message';
import { passwordRedactor } from '../../redact/passwords';
import { UsageError } from '../../util/errors';
import type { Flags } from '../args/options';
import { Target } from '../target';
import { report } from './operate';

/** Sends from this process and stashes nothing, so it tests the file as it is now, with or without a daemon. */
export async function notify(flags: Flags): Promise<number> {
  if (!flags.test) throw new UsageError('"notify" needs --test, which sends a message through each channel');
  const config = await (await Target.find(flags)).config();
  const { notify: settings } = config.settings;
  if (!settings) throw new UsageError('there is nothing to test; set simplevisor.notify in the config');

  const to = settings.to.length > 0 ? settings.to : serviceRecipients(config);
  const queued = { message: testMessage(config.root.path, systemClock.wall()), to };
  const channels = Object.entries(channelsOf(settings, passwordRedactor(config.settings), systemClock));
  const results = await Promise.all(
    channels.map(async ([name, send]) => {
      const { outcome, answer } = await send(queued, new AbortController().signal);
      const word = { sent: 'sent', partly: 'sent to some', failed: 'failed' }[outcome];
      return { isSent: outcome === 'sent', line: `${name}: ${word}: ${answer}` };
    }),
  );
  const lines = (sent: boolean): string[] => results.filter(({ isSent }) => isSent === sent).map(({ line }) => line);
  return report({ notes: lines(true), problems: lines(false) });
}

function serviceRecipients({ root }: Config): string[] {
  const routings = servicesOf(root).flatMap((each) => [each.notify, ...((each.kind === 'command' && each.scan) || [])]);
  return [...new Set(routings.flatMap((routing) => routing?.to ?? []))];
}
