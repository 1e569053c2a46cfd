//! What a result rests on that only some diagrams have: counts, look-alike gateways and a platform.

use crate::analysis::conformance::{Premises, Verdict};
use crate::bpmn::Reading;
use crate::report::sheet::Sheet;
use crate::report::wording::are;
use crate::report::wording::premises::{disagreement, platforms, reach, with_values};

impl Sheet<'_> {
    pub(super) fn resting_on(mut self, premises: &Premises) -> Self {
        for finding in &mut self.findings {
            let key = finding.key();
            finding
                .details
                .extend(premises.counts.get(&key).map(|values| format!("It shows {}.", with_values(values))));
            finding.details.extend(premises.decisions.get(&key).map(|gateways| disagreement(gateways)));
        }
        if let Some(reach) = reach(&premises.tried).filter(|_| self.verdict == Verdict::Holds) {
            self.headline = format!("{} {reach}", self.headline);
        }
        self.setting.extend(self.pictures.first().and_then(|picture| platforms(picture.diagram)));
        let readings = self.pictures.iter().flat_map(|picture| &picture.diagram.readings);
        let loose = readings.filter(|(_, reading)| *reading == Reading::LooseArrowAttached).count();
        if loose > 0 && self.verdict != Verdict::Holds {
            self.setting.push(format!("{} loose in the file, and read as drawn.", are(loose, "arrow")));
        }
        self
    }
}
