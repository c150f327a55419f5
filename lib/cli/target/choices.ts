import type { Loaded } from '../../config';
import { CHOICE_NAMES, type Choices, type Config } from '../../model/config';
import { keptConfigFile } from '../../store/kept-config';
import type { StoreLocator } from '../../store/locator';
import { UsageError } from '../../util/errors';
import { choicesIn, type Flags } from '../args/options';

// An option such as `--formation` is kept with the text of the config in force, so it outlasts a stop and a lost store.

/** What the tree last chose, with the command line's own choices laid over that. */
export function choicesFor(flags: Flags, locator: StoreLocator): Choices {
  return { ...rememberedChoices(locator), ...choicesIn(flags) };
}

/** Whether to read the config with these would change nothing. */
export function isChosenBy({ config: { origin }, offeredChoices }: Loaded, choices: Choices): boolean {
  return [...offeredChoices].every((name) => (choices[name] || undefined) === origin?.choices?.[name]);
}

export function refuseChoicesNotOffered(flags: Flags, { config, offeredChoices }: Loaded): void {
  const needless = CHOICE_NAMES.find((name) => flags[name] !== undefined && !offeredChoices.has(name));
  if (needless) throw new UsageError(`--${needless} has no meaning for ${config.file}; leave it out`);
}

/** Names the choices that count although the command line has not made them. */
export function noteOnRememberedChoices(flags: Flags, { origin }: Config): string[] {
  return CHOICE_NAMES.filter((name) => flags[name] === undefined && origin?.choices?.[name]).map(
    (name) => `going by --${name} ${origin?.choices?.[name]}, as last time; --${name} '' forgets it`,
  );
}

/** A daemon starts services by its own choices, whatever the command line says. */
export function noteOnOtherChoices(flags: Flags, locator: StoreLocator): string[] {
  const given = CHOICE_NAMES.filter((name) => flags[name] !== undefined);
  if (given.length === 0 || locator.holder?.role !== 'daemon') return [];
  const inForce = rememberedChoices(locator);
  return given
    .filter((name) => (flags[name] || undefined) !== inForce?.[name])
    .map((name) => `the daemon does not go by this --${name}; "reload --${name}" applies it`);
}

function rememberedChoices(locator: StoreLocator): Choices | undefined {
  return keptConfigFile(locator.find().config).found?.text.origin.choices;
}
