//! Creates, lists and revokes API tokens.

use crate::domain::directory::{Role, Scope, Token, User};
use crate::domain::{Error, Result, TokenId};
use crate::store::{Txn, random_hex};
use crate::wire::Success;
use crate::wire::directory::{CreateToken, RevokeToken, TokenCreated, TokenInfo, Tokens};

fn info(txn: &Txn<'_>, token: Token) -> Result<TokenInfo> {
    let Token { id, user, scope, created_at, revoked_at, .. } = token;
    let username = match txn.get::<User>(&user)? {
        Some(owner) => owner.username.to_string(),
        None => user.to_string(),
    };
    Ok(TokenInfo { id, username, scope, created_at, revoked_at })
}

pub fn each(txn: &Txn<'_>, mut visit: impl FnMut(TokenInfo) -> Result<()>) -> Result<()> {
    txn.each_token(|token| visit(info(txn, token)?))
}

pub fn list(txn: &Txn<'_>) -> Result<Tokens> {
    let mut tokens = Vec::new();
    each(txn, |token| {
        tokens.push(token);
        Ok(())
    })?;
    Ok(Tokens { tokens })
}

pub fn create(txn: &Txn<'_>, by: &str, order: &CreateToken) -> Result<TokenCreated> {
    let user = txn.user(&order.username)?;
    user.ensure_active()?;
    if let Some(scope @ (Scope::Meter | Scope::Scim)) = order.scope
        && user.role < Role::Admin
    {
        return Err(Error::invalid(format!(
            "scope: {scope} needs an admin, and {} is a {}",
            user.username, user.role
        )));
    }
    let secret = format!("sdk_{}", random_hex(32)?);
    let token = Token {
        id: TokenId::new(txn.next_id("token")?),
        user: user.key,
        scope: order.scope,
        hash: Token::hash_of(&secret),
        created_at: txn.now,
        revoked_at: None,
    };
    txn.put(&token)?;
    let scope = token.scope.map_or("unscoped", Scope::word);
    txn.audit(by, "token.create", token.user.as_str(), &format!("{}, {scope}", token.id))?;
    Ok(TokenCreated { token: Some(secret), info: info(txn, token)? })
}

/// Takes the token's id, or the secret itself, which is all that the finder of a leaked one has.
pub fn revoke(txn: &Txn<'_>, by: &str, order: &RevokeToken) -> Result<Success> {
    let by_secret = txn.live_token(&Token::hash_of(order.id.as_str()))?;
    let missing = || Error::not_found("Token not found; `seatdeck tokens list` shows their ids");
    let token = txn.get::<Token>(&order.id)?.or(by_secret).ok_or_else(missing)?;
    if token.revoked_at.is_none() {
        txn.audit(by, "token.revoke", token.user.as_str(), token.id.as_str())?;
        txn.put(&Token { revoked_at: Some(txn.now), ..token })?;
    }
    Ok(Success::YES)
}
