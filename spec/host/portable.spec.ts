import { contract } from './contract';
import { useWorld } from './world';

useWorld('portable');
contract();
