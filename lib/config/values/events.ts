const withSubtypes = (family: string, subtypes: string): string[] => [
  family,
  ...subtypes.split(' ').map((subtype) => `${family}_${subtype}`),
];

/** What an event listener can subscribe to. The name of a family stands for all of its subtypes. */
export const EVENT_TYPES: readonly string[] = [
  'EVENT',
  ...withSubtypes('PROCESS_STATE', 'STOPPED STARTING RUNNING BACKOFF STOPPING EXITED FATAL UNKNOWN'),
  ...withSubtypes('PROCESS_LOG', 'STDOUT STDERR'),
  ...withSubtypes('PROCESS_COMMUNICATION', 'STDOUT STDERR'),
  ...withSubtypes('PROCESS_GROUP', 'ADDED REMOVED'),
  ...withSubtypes('SUPERVISOR_STATE_CHANGE', 'RUNNING STOPPING'),
  ...withSubtypes('TICK', '5 60 3600'),
  'REMOTE_COMMUNICATION',
  'MONITOR_QUERY',
];
