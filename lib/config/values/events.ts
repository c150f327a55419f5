const withKinds = (family: string, kinds: string): string[] => [
  family,
  ...kinds.split(' ').map((kind) => `${family}_${kind}`),
];

/** What an event listener can subscribe to. The name of a family stands for all of its kinds. */
export const EVENT_TYPES: readonly string[] = [
  'EVENT',
  ...withKinds('PROCESS_STATE', 'STOPPED STARTING RUNNING BACKOFF STOPPING EXITED FATAL UNKNOWN'),
  ...withKinds('PROCESS_LOG', 'STDOUT STDERR'),
  ...withKinds('PROCESS_COMMUNICATION', 'STDOUT STDERR'),
  ...withKinds('PROCESS_GROUP', 'ADDED REMOVED'),
  ...withKinds('SUPERVISOR_STATE_CHANGE', 'RUNNING STOPPING'),
  ...withKinds('TICK', '5 60 3600'),
  'REMOTE_COMMUNICATION',
  'MONITOR_QUERY',
];
