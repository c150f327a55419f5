import { attempt, succeeds } from '../util/attempt';
import { shellFolder, workingFolder } from '../util/links';

let folder: string | undefined;

/** The folder that the command was typed in. It is read once, since a daemon later moves to `/`. */
export function startingFolder(): string {
  return (folder ??= attempt(workingFolder) ?? leaveDeletedFolder());
}

/** Much of Node fails in a deleted folder. The shell's name for it may lead somewhere again, as after a deploy. */
function leaveDeletedFolder(): string {
  const typed = shellFolder() ?? '/';
  if (!succeeds(() => process.chdir(typed))) process.chdir('/');
  return typed;
}
