const REASONS = {
  not_in_tree: 'it is not in the tree',
  removed: 'it was removed from the config',
  supervisor_stopping: 'its supervisor is stopping',
  supervisor_ended: 'its supervisor has ended or given up, so start that instead',
  supervisor_waiting: 'its supervisor is still waiting',
  supervisor_stopped: 'its supervisor is stopped',
  cannot_start: 'it could not be started again',
  tree_stopping: 'the whole tree is stopping',
  pipeline_step: 'only a run of its watch starts or stops this step, so name the watch instead',
  name_taken: 'a sibling has that name',
  not_added: 'it was not added',
  not_a_pool: 'it has no instances',
  disabled: 'it is disabled',
  no_process: 'it has no running command',
  not_reloadable: 'it has no reload_signal or reload_command',
  placed_elsewhere: 'it is not placed on this machine; "status" says where it runs',
  needs_daemon: 'it has a placement, which only a running daemon can act on; run "start" first',
  no_etcd: 'etcd cannot be reached',
  no_machine: 'no machine of the cluster can run it now',
  fails_elsewhere: 'that has failed on the machine that has it; run "why" there',
  cannot_move: 'it cannot be moved there',
  machine_alive: 'it is alive; stop its daemon first, or wait for its lease to run out',
  no_such_machine: 'the cluster has no such machine; "check --cluster" lists them',
  no_core_limit: 'it may not dump core',
  rollout_under_way: 'a rolling restart or reload is under way already',
  no_way_back: 'a rolling reload could not go back to the former config',
} as const;

/** Why an operator's request was not carried out. */
export type RefusalCode = keyof typeof REASONS;

export function describeRefusal(code: RefusalCode): string {
  return REASONS[code];
}
