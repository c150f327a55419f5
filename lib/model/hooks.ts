import type { Argv } from './argv';

/** The commands that a service may have for the moments of its life, by their keys in the config. */
export const HOOK_NAMES = ['before_start', 'after_stop', 'stop_command', 'reload_check', 'reload_command'] as const;
export type HookName = (typeof HOOK_NAMES)[number];

export interface Hooks extends Readonly<Partial<Record<HookName, Argv>>> {
  readonly timeout: number;
  /** Why none of them can be run. Only a service that is known from the store alone has this. */
  readonly obstacle?: string;
}

/** Whether `reload PATH` means something for it. */
export function isReloadable(service: { readonly hooks?: Hooks; readonly reloadSignal?: string }): boolean {
  return (service.reloadSignal ?? service.hooks?.reload_command) !== undefined;
}
