//! The ids by which rules and results refer to the parts of a diagram.

index_vec::define_index_type! {
    pub struct NodeId = u32;
}

index_vec::define_index_type! {
    pub struct FlowId = u32;
}

index_vec::define_index_type! {
    pub struct ParticipantId = u32;
}

index_vec::define_index_type! {
    pub struct MessageFlowId = u32;
}
