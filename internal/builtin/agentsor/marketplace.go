package agentsor

import (
	"cmp"

	"bursar/internal/builtin/rest"
)

// getListed returns an active agent as the public may see it.
func getListed(c *rest.Call) (*agent, error) {
	a, err := getActive(c, c.Path("id"))
	if err == nil {
		a.TaskEndpoint = ""
	}
	return a, err
}

func getActive(c *rest.Call, id string) (*agent, error) {
	return agents.Get(c, rest.NotFound("Agent", id), "WHERE id = ? AND active", id)
}

func browse(c *rest.Call, _ caller) (any, error) {
	policy, tier := c.Query("policy"), c.Query("listing_tier")
	p, pagingErr := readPaging(c)
	minScore, scoreErr := c.QueryInt("min_score", 0, 0, highestScore)
	if err := cmp.Or(
		pagingErr, scoreErr,
		rest.OneOf("policy", policy, "", policyOpen, policyBusiness, policyAgents),
		rest.OneOf("listing_tier", tier, "", "free", "enhanced", "premium"),
	); err != nil {
		return nil, err
	}
	listed, err := agents.All(c, `WHERE active AND score >= ?1 AND ?2 IN ('', policy) AND ?3 IN ('', tier)
		AND (?4 = '' OR ?4 IN (SELECT value FROM json_each(tags)))
		ORDER BY tier = 'premium' DESC, tier = 'enhanced' DESC, score DESC, rowid LIMIT ?5 OFFSET ?6`,
		minScore, policy, tier, c.Query("capability"), p.Limit, p.offset())
	for i := range listed {
		listed[i].TaskEndpoint = ""
	}
	return struct {
		Agents []agent `json:"agents"`
		paging
	}{listed, p}, err
}

func showListing(c *rest.Call, _ caller) (any, error) {
	a, err := getListed(c)
	return agentReply{a}, err
}

func (s *service) showCard(c *rest.Call, _ caller) (any, error) {
	a, err := getListed(c)
	if err != nil {
		return nil, err
	}
	return struct {
		Name         string      `json:"name"`
		Description  rest.Text   `json:"description"`
		URL          string      `json:"url"`
		Version      string      `json:"version"`
		Capabilities []string    `json:"capabilities"`
		Score        int         `json:"agentsorScore"`
		Policy       string      `json:"transactionPolicy"`
		Pricing      rest.Object `json:"pricing"`
	}{a.Name, a.Description, s.PublicURL() + "/a2a/" + a.ID, a.Version, a.Tags, a.Score, a.Policy, a.Pricing}, nil
}

func (s *service) showPlatformCard(*rest.Call) (any, error) {
	type authentication struct {
		Schemes []string `json:"schemes"`
	}
	capabilities := []string{"escrow", "settlement", "reputation", "marketplace"}
	auth := authentication{Schemes: []string{"Bearer", "Ed25519"}}
	return struct {
		Name           string         `json:"name"`
		URL            string         `json:"url"`
		Version        string         `json:"version"`
		Capabilities   []string       `json:"capabilities"`
		Authentication authentication `json:"authentication"`
	}{"Agentsor (built into Bursar)", s.PublicURL(), "1.0", capabilities, auth}, nil
}
