export type { CommandInput, ScriptInput, SettingsInput, StepInput, WatchInput } from './config/input';
export { ConfigError } from './config/source/problems';
export { supervise } from './library/supervise';
export type {
  Ending,
  EntryInput,
  Supervision,
  SupervisionEvent,
  SupervisorInput,
  Task,
  TaskInput,
  TreeInput,
} from './library/types';
export type { Cause } from './model/events';
export type { NodeStatus } from './query/status';
