//! FOCUS, the FinOps Foundation's format for any provider's bill.

use crate::domain::{Error, Result};
use crate::files::cell::quoted;
use crate::files::usage::field::Field;
use crate::files::usage::format::{EXPORT, Format, Verdict};
use crate::files::usage::row::Row;

pub const COST_AND_USAGE: Format = Format {
    name: "FOCUS cost and usage",
    source: "focus",
    signs: &[&["ChargePeriodStart"], &["ChargePeriodEnd"], &["BilledCost", "ChargeCategory"]],
    columns: &[
        (Field::At, &["ChargePeriodStart"]),
        (Field::End, &["ChargePeriodEnd"]),
        (Field::Cost, &["BilledCost"]),
        (Field::Currency, &["BillingCurrency"]),
        // A principal's id is often opaque, so an address in the tags is better.
        (Field::Username, &["Tags.user_email", "Tags.email", "PrincipalId", "Tags.user", "Tags.user_id"]),
        (Field::Model, &["SkuPriceDetails.ModelId", "Tags.model", "x_Model", "x_ModelId"]),
        (Field::Kind, &["ChargeCategory", "ChargeType"]),
        (Field::Class, &["ChargeClass"]),
        (Field::Category, &["ServiceCategory"]),
        (Field::Meter, &["SkuMeter", "ChargeDescription"]),
        (Field::Quantity, &["ConsumedQuantity"]),
        (Field::QuantityUnit, &["ConsumedUnit"]),
    ],
    required: &[Field::At, Field::End, Field::Currency, Field::Kind, Field::Category],
    interpret,
    ..EXPORT
};

fn interpret(row: &mut Row) -> Result<Verdict> {
    match row.word(Field::Kind).as_str() {
        "usage" => {}
        "tax" => return Ok(Verdict::Skip("tax row")),
        "credit" => return Ok(Verdict::Skip("credit row")),
        "purchase" => return Ok(Verdict::Skip("purchase")),
        "adjustment" => return Ok(Verdict::Skip("adjustment")),
        _ => {
            let category = quoted(row.get(Field::Kind));
            return Err(Error::invalid(format!("ChargeCategory: {category} is not one that FOCUS defines")));
        }
    }
    if row.has(Field::Category) && !row.word(Field::Category).starts_with("ai") {
        return Ok(Verdict::Skip("non-AI row"));
    }
    // It holds only the difference, so as a total it would wrongly replace the period's first one.
    if row.word(Field::Class) == "correction" {
        return Err(Error::invalid("corrects an earlier invoice; apply it with `usage correct`"));
    }
    let meter = row.get(Field::Meter).to_owned();
    row.count_quantity_as_tokens(&meter);
    Ok(Verdict::Usage)
}
