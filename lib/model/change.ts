/** One line of what a reload does. */
export interface Change {
  /** `update` takes effect with no restart. */
  readonly action: 'add' | 'remove' | 'start' | 'stop' | 'restart' | 'update';
  readonly path: string;
  /** Set when the change only follows from a sibling's restart, or from a watch's run. */
  readonly reason?: string;
}
