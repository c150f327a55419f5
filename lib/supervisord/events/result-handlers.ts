import { BUILT_IN_MODULE, type BuiltInHandler, type Plugin } from '../../model/spec';
import { loadPlugin } from '../plugin';
import type { Delivery } from './event';

/** It rejects a result by returning false, or by throwing. */
export type ResultHandler = (event: Delivery, result: Buffer) => unknown;

/** Writes to the daemon's stdout. */
export type Print = (text: string) => void;

/** Stands in for a handler that we lack. Its listener may never answer `OK`, so that test would retry for ever. */
export const acceptAny: ResultHandler = () => true;

export async function loadResultHandler(plugin: Plugin, print: Print): Promise<ResultHandler> {
  if (plugin.module !== BUILT_IN_MODULE) return loadPlugin(plugin);
  const builtIn: Record<BuiltInHandler, ResultHandler> = {
    accept: acceptAny,
    // The usual listener echoes the payload. If this one answers anything else, the output must not be lost.
    print: ({ payload }, result) => print(labelledLines(result.toString()) ?? labelledLines(payload) ?? ''),
  };
  return builtIn[plugin.export as BuiltInHandler];
}

/** Gives each line of a PROCESS_LOG payload as `NAME CHANNEL | LINE`, and undefined for any other text. */
function labelledLines(payload: string): string | undefined {
  const [header = '', ...lines] = payload.replace(/\n$/, '').split('\n');
  const valueOf = (key: string): string | undefined => new RegExp(`(?:^| )${key}:(\\S+)`).exec(header)?.[1];
  const [name, channel] = [valueOf('processname'), valueOf('channel')];
  return name && channel && lines.map((line) => `${name} ${channel} | ${line}\n`).join('');
}
