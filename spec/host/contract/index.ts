import { families } from './family';
import { forgetting } from './forget';
import { launching } from './launch';
import { recovery } from './recovery';
import { scripts } from './scripts';

/** What every real host does. */
export function contract() {
  launching();
  families();
  recovery();
  scripts();
  forgetting();
}
