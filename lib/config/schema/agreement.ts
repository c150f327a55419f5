// Only the compiler reads this file. It fails when the types that users see and the schema drift apart.
import type { CommandInput, ScriptInput, SettingsInput, StepInput, SupervisorInput, WatchInput } from '../input';
import type { CommandKeys, NativeSettings, ScriptKeys, StepKeys, SupervisorKeys, WatchKeys } from './native';

/** The keys, at any depth, that only one side has, or whose checked value the input type would not take. */
type Drift<Input, Checked> = {
  [Key in Exclude<keyof Input | keyof Checked, `var_${string}`>]: Key extends keyof Input & keyof Checked
    ? ValueDrift<NonNullable<Input[Key]>, NonNullable<Checked[Key]>, Key>
    : Key;
}[Exclude<keyof Input | keyof Checked, `var_${string}`>];

type ValueDrift<Input, Checked, Key> = [Checked] extends [Input]
  ? [Checked] extends [(infer Section extends object)[]]
    ? Drift<Exclude<Input, string | readonly unknown[]>, Section>
    : [Checked] extends [string | number | boolean | unknown[]]
      ? WordDrift<Input, Checked, Key>
      : Drift<Exclude<Input, string | false | readonly unknown[]>, Checked>
  : Key;

/** Where the input is a choice of words, the schema must take each of them. */
type WordDrift<Input, Checked, Key> = string extends Input
  ? never
  : [Extract<Input, string>] extends [Checked extends (infer Word)[] ? Word : Checked]
    ? never
    : Key;

type None<Keys extends never> = Keys;

/** One list of words serves `type` on every kind of entry. */
type Untyped<Entry> = Omit<Entry, 'type' | 'children' | 'steps'>;

export type Agreement = [
  None<Drift<SettingsInput, NativeSettings>>,
  None<Drift<Untyped<SupervisorInput>, Untyped<SupervisorKeys>>>,
  None<Drift<Untyped<ScriptInput>, Untyped<ScriptKeys>>>,
  None<Drift<Untyped<CommandInput>, Untyped<CommandKeys>>>,
  None<Drift<Untyped<WatchInput>, Untyped<WatchKeys>>>,
  None<Drift<StepInput, StepKeys>>,
];
