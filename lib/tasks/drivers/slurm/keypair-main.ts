// Prints the user's public key, and the path of the private one, on the machine where it runs.
import { userKeypair } from "../../setup/keypair.js";

console.log(JSON.stringify(userKeypair()));
