// The source of each entry of the package, by the name under which it is imported. Only the compiler reads this.
export * as 'selfsame/client' from '../../../client/index.ts';
export * as 'selfsame/verify' from '../../../client/verify.ts';
export * as selfsame from '../../../infra/aws/selfsame.ts';
