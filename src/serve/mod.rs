pub fn run(_: &crate::folder::Folder, _: Option<u16>, _: crate::Options) -> crate::error::Result<()> {
    Ok(())
}
