//! What the library promises, a file to each kind of answer.

mod certificates;
mod checks;
mod completion;
mod equality;
mod exports;
mod forms;
mod limits;
mod proofs;

use canonry::Engine;

/// The engines that apply identities.
const SATURATING: [Engine; 2] = [Engine::Auto, Engine::EGraph];
const ENGINES: [Engine; 3] = [Engine::Auto, Engine::EGraph, Engine::Direct];
