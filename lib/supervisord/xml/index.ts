export { decodeCall, decodeResponse } from './decode';
export { Malformed } from './elements';
export { encodeCall, encodeFault, encodeResponse } from './encode';
export { fault, FAULTS } from './faults';
export { type Call, Fault, isList, isStruct, type Struct, type Value } from './value';
