//! Works out whose call it is from the names that LiteLLM gives.

use crate::domain::{Result, Username};
use crate::service::View;

/// What LiteLLM calls whoever uses its master key. It names nobody.
const MASTER_KEYS_USER: &str = "default_user_id";

/// The first name that is a seatdeck user's, or failing that the first name. Give the key's owner
/// before the end user, whom the caller is free to name.
pub fn choose_name(view: &View<'_>, names: &[&Option<String>]) -> Result<Option<Username>> {
    let mut first_unknown = None;
    for name in names {
        let Some(Ok(name)) = name.as_deref().map(str::parse::<Username>) else { continue };
        if let Some(user) = view.find_user(&name)? {
            return Ok(Some(user.username));
        }
        if name.as_str() != MASTER_KEYS_USER {
            first_unknown.get_or_insert(name);
        }
    }
    Ok(first_unknown)
}
