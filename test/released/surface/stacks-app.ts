// The least CDK app that a user of the package writes.
import { App } from 'aws-cdk-lib';
import { Selfsame } from '../../../infra/aws/selfsame.ts';

const app = new App();
new Selfsame(app, 'Selfsame');
app.synth();
