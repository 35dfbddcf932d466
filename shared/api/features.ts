import { settings } from '../config/settings.ts';
import { admitsThirdParties } from '../config/third-parties.ts';
import type { Feature } from '../http/feature.ts';
import { offersDeviceFlow } from '../oauth/device-code.ts';

export const DEVICE_FLOW: Feature = {
  isOn: offersDeviceFlow,
  off: "The device flow is off. The operator turns it on with a client's DEVICE_FLOW.",
};

export const THIRD_PARTIES: Feature = {
  isOn: admitsThirdParties,
  off: 'No third-party client is admitted here, so there are no consents.',
};

export const DYNAMIC_REGISTRATION: Feature = {
  isOn: () => settings().dynamicRegistration,
  off: 'Registration is off. The operator turns it on with SELFSAME_DYNAMIC_REGISTRATION.',
};
