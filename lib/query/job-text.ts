import type { JobStatus } from './job-status';

/** What `status` and `why` add about a service with a timetable. `show` writes a time. */
export function describeTimes(job: Partial<JobStatus>, show: (time: number) => string): string[] {
  const { schedule, last_exit: exit, next_run: run, next_restart: restart } = job;
  const at = (time: string): string => `at ${show(Date.parse(time))}`;
  const how = exit?.signal
    ? `by SIG${exit.signal}`
    : `with ${exit?.code === null ? 'an unknown status' : `code ${exit?.code}`}`;
  return [
    ...(schedule && exit ? [`last run ended ${at(exit.time)} ${how}`] : []),
    ...(run ? [`next run ${at(run)}`] : []),
    ...(restart ? [`next restart ${at(restart)}`] : []),
  ];
}
